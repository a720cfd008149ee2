"""The force-extension curve of titin I27. It draws docs/titin-pulling.png."""

from tooling.folders import DOCS
from tooling.tables import print_header, print_row
from validations._pulling import pull, speed

DELTAX, DISTANCE = 0.1, 400


def run(data):
    from matplotlib.figure import Figure

    files = data / "sop/Titin/topologies/1TIT.top", data / "sop/Titin/structures/1TIT.pdb"
    (extension,), (force,), (contacts,) = pull(*files, 88, DELTAX, DISTANCE, runs=1)
    print(f"At {speed(DELTAX):.0f} µm/s\n")
    print_header("", "Extension, nm", "Force, pN", "Native contacts")
    for name, row in {"Start": 0, "End": -1}.items():
        print_row(name, f"{extension[row]:.1f}", f"{force[row]:.0f}", f"{contacts[row]:.0f}")

    figure = Figure(figsize=(5.5, 3), layout="constrained")
    axes = figure.add_subplot(xlabel="Extension, nm", ylabel="Force, pN")
    axes.plot(extension, force, linewidth=1)
    figure.savefig(DOCS / "titin-pulling.png", dpi=100)
