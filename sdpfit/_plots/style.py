"""What the panels have in common."""

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import EngFormatter, NullFormatter

INK, MUTED, BAND, ALARM = "#0072b2", "#8a8a8a", "#e9f1f7", "#d62728"
# The colours of Okabe and Ito, which stay distinct for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def frame(axes: Axes, title: str, colour: str = "black") -> None:
    axes.set_title(title, loc="left", fontsize=10, fontweight="bold", color=colour)
    axes.grid(color="#d9d9d9", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(which="both", labelsize=9)


def in_hertz(axis: Axis) -> None:
    """Label the ticks as engineers write frequencies. Call it after setting the scale."""
    axis.set_major_formatter(EngFormatter(unit="Hz"))
    axis.set_minor_formatter(NullFormatter())
