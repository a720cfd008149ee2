"""Results as Markdown tables."""


def figure(value):
    """Three significant digits at most, since the noise allows no more."""
    return f"{float(f'{value:.3g}'):,g}" if value < 1e6 else f"{value:,.0f}"


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles):
    print_row(*titles)
    print("|---|" + "--:|" * (len(titles) - 1))
