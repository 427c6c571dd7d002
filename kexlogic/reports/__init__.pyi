from .charts import Chart as Chart, chart as chart
from .page import Report as Report
from .plots import check_plot as check_plot, plotted as plotted, save_plot as save_plot
from .reporting import report as report
