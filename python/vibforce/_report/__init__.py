"""The HTML report, and a result's short form for a notebook."""

from .notebook import notebook_html as notebook_html
from .page import report_html as report_html
