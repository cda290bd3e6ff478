"""Keeps scripts that were written against commits 296a161 and 4e51e49 working.

`table` says where each of their names is today, and `finder` applies it as modules are imported.
The other files hold code that only those scripts need. Only the plugin's entry point imports this
package. New scripts use `bandsmith.api`.
"""
