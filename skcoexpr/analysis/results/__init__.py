"""What an analysis gives back: its verdict, its tables, its page and their folder."""

from skcoexpr.analysis.results import _tables as tables
from skcoexpr.analysis.results import _views as views
from skcoexpr.analysis.results._drivers import drivers
from skcoexpr.analysis.results._folder import NETWORK, RECORD, REPORT, check_folder, staging
from skcoexpr.analysis.results._network import edges, write_graphml
from skcoexpr.analysis.results._page import make_page
from skcoexpr.analysis.results._record import make_record, write_record
from skcoexpr.analysis.results._scores import score_clusters, settle_replication
from skcoexpr.analysis.results._second import SecondStudy, compare
from skcoexpr.analysis.results._text import write_gene_sets, write_table
from skcoexpr.analysis.results._traits import gene_traits, relate
from skcoexpr.analysis.results._verdict import Verdict, describe_choice, judge
