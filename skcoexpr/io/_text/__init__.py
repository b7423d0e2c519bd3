"""From text files and workbooks to rows of cells, before any meaning is given to them."""

from ._cells import is_fraction as is_fraction
from ._cells import is_missing as is_missing
from ._cells import is_number as is_number
from ._cells import readings as readings
from ._cells import texts as texts
from ._source import Source as Source
from ._source import check_choice as check_choice
from ._source import option as option
from ._source import wording_options as wording_options
from ._table import FrameTable as FrameTable
from ._table import Row as Row
from ._table import Table as Table
from ._table import body_of as body_of
from ._table import open_table as open_table
from ._table import read_table as read_table
from ._table import usual_width as usual_width
