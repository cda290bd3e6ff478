"""Guess which code page a text is in, when it is not UTF-8.

The same bytes are often valid in several. Each decoding is scored by how usual its letters are.
"""

from __future__ import annotations

import codecs
import locale
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Callable

from ...core.engine.monitor import Monitor
from ...core.language import tr

ESCAPED = "backslashreplace"  # a byte that cannot be decoded stays as \x81, so no two names merge

# Everyday Korean and everyday Chinese share most of their codes. These tell them apart: the letters
# of common words, and of the words for land cover, materials and measuring.
_USUAL_HANGUL = frozenset(
    "가각간갈감강개거건검겨결경계고곡골곳공과관광교구국군굴귀그근금기길김나낙날남내냉너넓네노녹논농높누"
    "눈는늘능늪니다단달담당대더덕데도돌동두드든들등디딸때땅떡라락란람래량러레렌려력로록롬료루류르른를름"
    "리린릴림립마만말망매머메면명모목못몽무묵문물미민밀바박반발밤방밭배백버번벌범법벚벼벽변별병보복본봄"
    "부북분불붉붕브블비빛빨뽕사산살삼상새색생샘서석선설섬성세센소속손솔송수숙순술숲슈스슬습승시식신실심"
    "쌀아악안알암압앙애액야약양어억언얼업없에여역연열염엽영예오옥온옹와왕외요용우운울원월위유육율은을음"
    "의이인일임입잎자작잔잣장재저적전절점정제조족종주죽준줄중증지직진질집차찰참창채처천철첫청체초총추축"
    "출충측층치침카칼캔커컨코콘콩크키타탄탑태택터털테토통투트특티파판팔패팥퍼페편평폐포표푸풀품풍프플피"
    "필하학한함합항해행향험현형호혼홍화확환활황회효후휴흑흙흰히"
)
_USUAL_HANZI = frozenset(
    "一二三四五六七八九十号上下中大小高低深浅新旧老干湿东南西北春夏秋冬白黑红绿蓝黄灰褐色波长段光谱反射"
    "率辐亮度值均平标准参考板样本品点名称类别型编序数据测量试验采集时间日期备注目地物土壤裸沙砂泥石岩矿"
    "砖瓦混凝沥青金属铁铜钢玻璃塑料膜水体河流湖泊海洋池塘库冰雪云阴影植被草林森树木灌丛针阔叶片冠层花果"
    "园竹松杉柏杨柳桦槐茶苇芦农田耕作旱稻麦玉米豆棉油菜蔬甘蔗薯苗枯健康病害建筑房屋顶道路公桥城市镇村居"
    "民区用工业场荒漠山坡滩盐碱方解长英母蒙脱岭伊利茂密稀疏人造的和不无有面表理处对照组"
)


def _code(letter: str, page: str) -> int:
    return int.from_bytes(letter.encode(page, "ignore"), "big")


def _korean(letter: str) -> float:
    code = _code(letter, "cp949")
    everyday = 0xA1A1 <= code <= 0xC8FE and code & 0xFF >= 0xA1
    return 1 if letter in _USUAL_HANGUL else 0.6 * everyday


def _chinese(letter: str) -> float:
    code = _code(letter, "gb2312")
    if letter in _USUAL_HANZI:
        return 1
    return 0.58 if 0xB0A1 <= code <= 0xD7F9 or 0xA1A1 <= code <= 0xA3FE else 0.2 * bool(code)


def _traditional(letter: str) -> float:
    return 1 if letter in _USUAL_HANZI else 0.55 * (0xA140 <= _code(letter, "big5") <= 0xC67E)


def _japanese(letter: str) -> float:
    code = _code(letter, "cp932")
    if 0x829F <= code <= 0x8396 or letter in _USUAL_HANZI:  # kana
        return 1
    return 0.8 if 0x8140 <= code <= 0x9872 else 0.3 * (0x989F <= code <= 0xEAA4)


def _russian(letter: str) -> float:
    return 0.9 if letter in "оеаинтсрвлкмдпу" else 0.5 * ("А" <= letter <= "я")


def _western(letter: str) -> float:
    return (
        0.7 if letter.lower() in "äöüßéèêàâáãçíîñóôõúûùåæøëïµ°²³±×\u2013\u2019\u201c\u201d" else 0.1
    )


# Each code page's Python codec, and a function that scores from 0 to 1 how usual a letter is.
_PAGES: dict[str, tuple[str, Callable[[str], float]]] = {
    "CP949": ("cp949", _korean),
    "GBK": ("gb18030", _chinese),
    "Shift-JIS": ("cp932", _japanese),
    "Big5": ("cp950", _traditional),
    "CP1251": ("cp1251", _russian),
    "CP1252": ("cp1252", _western),
}


def in_code_page(data: bytes) -> tuple[str, str]:
    """Decode bytes in their likeliest code page, and return the text and that page's name."""
    sample = b"\n".join([line[:20_000] for line in data.splitlines() if not line.isascii()][:200])
    system_codec = locale.getpreferredencoding(False).lower().replace("cp936", "gb18030")
    scores = {
        name: _score(sample.decode(codec, "replace"), name, usual) + 0.05 * (codec == system_codec)
        for name, (codec, usual) in _PAGES.items()
    }
    best = max(scores, key=scores.__getitem__)
    return data.decode(_PAGES[best][0], ESCAPED), best


def decode_names(names: Sequence[bytes], declared: str = "") -> tuple[list[str], str]:
    """Decode the names of one file, so that different names stay different.

    Return them, and the name of the code page if it was guessed: that is, if neither the `declared`
    encoding nor UTF-8 fits. One page is chosen for all, because a single short name says too little.
    Names that are surely UTF-8 are left so, since a file may have been edited in two programs.
    """
    for encoding in filter(None, (declared, "utf-8")):
        with suppress(UnicodeDecodeError, LookupError):
            return [name.decode(encoding) for name in names], ""
    doubtful = [name for name in dict.fromkeys(names) if not is_utf8(name)]
    page = in_code_page(b"\n".join(doubtful))[1] if doubtful else ""
    legacy = {name: name.decode(_PAGES[page][0], ESCAPED) for name in doubtful}
    return [legacy.get(name) or name.decode("utf-8", ESCAPED) for name in names], page


def is_utf8(name: bytes) -> bool:
    """Tell whether a name is UTF-8 beyond chance, even if a field's width cut off its last letter.

    One or two characters of an Asian code page can pass for letters of two bytes.
    """
    try:
        text, length = codecs.utf_8_decode(name, "strict", False)
    except UnicodeDecodeError:
        return False
    letters = [letter for letter in text if not letter.isascii()]
    in_word = bool(re.search("[a-zA-Z][\xc0-\u017f]|[\xc0-\u017f][a-zA-Z]", text))
    is_long = any(letter >= "\u0800" for letter in letters) and (
        length == len(name) or len(letters) > 1
    )
    return name.isascii() or in_word or is_long or len(letters) > 3


def log_code_page(name: str, page: str, monitor: Monitor) -> None:
    """Tell the user in which code page the file `name` was read, unless `page` is empty."""
    if page:
        message = tr(
            "'{name}' is not UTF-8, and was read as {encoding}. If its names look wrong, save it "
            "as UTF-8."
        )
        monitor.info(message.format(name=name, encoding=page))


def _score(text: str, name: str, usual: Callable[[str], float]) -> float:
    """Score how plausible a decoded text is.

    An accented letter stands alone inside a Latin word. Other scripts come in runs.
    """
    total, count = 0.0, 0
    for match in list(re.finditer("[^\0-\x7f]+", text))[:500]:
        run, (start, end) = match[0][:50], match.span()
        in_word = bool(re.search("[a-zA-Z]", text[start - 1 : start] + text[end : end + 1]))
        if name == "CP1252":
            fit = 1.0 if len(run) == 1 or (in_word and len(run) == 2) else 0.3
        else:
            short = len(run) <= in_word + (name == "CP1251")  # a Cyrillic letter takes one byte
            fit = 0.4 if short else 1.0
        total += sum(-3 if letter == "\ufffd" else fit * usual(letter) for letter in run)
        count += len(run)
    return total / max(count, 1)
