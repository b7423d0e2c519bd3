"""From text files and workbooks to rows of cells, before any meaning is given to them."""

from ._cells import is_fraction, is_missing, is_number, readings, texts
from ._source import Source, check_choice, option, wording_options
from ._table import FrameTable, Row, Table, body_of, open_table, read_table, usual_width
