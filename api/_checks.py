"""The checks that every function makes of its arguments before it starts work."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping
from functools import wraps
from typing import Any, Callable, TypeVar, cast

from ..core.errors import BandsmithError
from ..core.language import tr
from ..core.options import Option, suggestion
from ._keywords import SHARED_CHECKS, with_shared_help

Function = TypeVar("Function", bound=Callable[..., Any])


class UnknownOptionError(BandsmithError, TypeError):
    """A keyword that the function does not have. It is a TypeError too, as Python's own is."""


def checked(
    *declarations: Callable[[], list[Option] | Option],
    per_method: Callable[[str], list[Option]] | None = None,
) -> Callable[[Function], Function]:
    """Decorate a public function, so that its body gets only valid, plain values.

    An argument is checked by the `Option` of its name in `declarations`, or else by the entry of
    its name in `SHARED_CHECKS`. `per_method` gives the options that depend on the argument
    `method`. A function that has `**options` refuses the unknown names among them itself.

    The decorator also reports a missing GDAL, and fills in the help of the shared keywords.
    """

    def options_of(method: Any = None) -> dict[str, Option]:
        options = {}
        for declare in declarations:
            declared = declare()
            for option in [declared] if isinstance(declared, Option) else declared:
                options[option.name] = option
        if per_method and method is not None:
            method = options["method"].check(method)
            options.update((option.name, option) for option in per_method(method))
        return options

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        takes_any = any(item.kind is item.VAR_KEYWORD for item in signature.parameters.values())

        @wraps(function)
        def call(*args: Any, **keywords: Any) -> Any:
            if not takes_any:
                require_known(keywords, signature.parameters, function.__name__)
            bound = signature.bind(*args, **keywords)
            bound.apply_defaults()
            values = dict(bound.arguments)
            if takes_any:
                values.update(values.popitem()[1])  # `**options` is the last argument
            values = _checked_values(values, options_of(values.get("method")))
            try:
                return function(**values)
            except ImportError as error:
                if not (error.name or "").lstrip("_").startswith(("osgeo", "gdal")):
                    raise
                raise _no_gdal_error(error) from error

        call.__doc__ = function.__doc__ and with_shared_help(function.__doc__)
        vars(call)["_options_of"] = options_of
        return cast(Function, call)

    return decorate


def declared_options(function: Any, method: str | None = None) -> dict[str, Option]:
    """Return the options of a `checked` function by name, with those of `method` if it is given."""
    return dict(function._options_of(method))


def require_known(keywords: Iterable[str], names: Iterable[str], function: str) -> None:
    """Refuse the first of `keywords` that is not among `names`, and suggest the nearest name."""
    names = [name for name in names if name != "self"]
    for keyword in keywords:
        if keyword not in names:
            message = tr("{function} has no option '{name}'.{suggestion} It takes: {names}.")
            raise UnknownOptionError(
                message.format(
                    function=function,
                    name=keyword,
                    suggestion=suggestion(keyword, names),
                    names=", ".join(names),
                )
            )


def _checked_values(values: Mapping[str, Any], options: Mapping[str, Option]) -> dict[str, Any]:
    """The arguments that have no check here are rasters and spectra, which are checked when opened."""
    result = dict(values)
    for name, value in values.items():
        if name in options:
            result[name] = options[name].check(value)
        elif name in SHARED_CHECKS and value is not None:
            result[name] = SHARED_CHECKS[name](value)
    return result


def _no_gdal_error(error: ImportError) -> BandsmithError:
    return BandsmithError(
        tr(
            "This call needs GDAL, which this Python cannot import ({reason}). Use QGIS's Python, "
            "or install GDAL's Python bindings, as with 'conda install -c conda-forge gdal' or "
            "'sudo apt install python3-gdal'. Without GDAL, give arrays in place of paths, and take "
            "the result's arrays in place of output= and save."
        ).format(reason=error)
    )
