"""From text files and workbooks to rows of cells, before any meaning is given to them."""

from ._limits import TooLargeError as TooLargeError
from ._limits import check_size as check_size
from ._messages import option as option
from ._messages import warn as warn
from ._numbers import MISSING as MISSING
from ._numbers import Locate as Locate
from ._numbers import as_float as as_float
from ._numbers import is_missing as is_missing
from ._numbers import is_number as is_number
from ._numbers import parse_counts as parse_counts
from ._numbers import readings as readings
from ._table import Row as Row
from ._table import Table as Table
from ._table import body_of as body_of
from ._table import open_table as open_table
from ._table import read_table as read_table
from ._table import texts as texts
from ._table import usual_width as usual_width
