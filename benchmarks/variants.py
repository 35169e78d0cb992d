"""What missing values, errors, t groups and the bootstrap cost, against the plain search."""

from benchmarks.measure import fit_grid, show

CASES = [
    (["batse-partial", "--missing", "model"], 5),
    (["batse-complete", "--errors", "model"], 30),
    (["batse-partial", "--missing", "model", "--errors", "model"], None),
    (["batse", "--family", "t"], None),
    (["batse", "--per-group-factors"], None),
    (["batse", "--bootstrap", "100"], 10),
]


def main() -> None:
    plain = fit_grid("batse").seconds
    print(f"       mixfad fit batse: {plain:.1f} s")
    for arguments, limit in CASES:
        taken = fit_grid(*arguments).seconds
        name, figure = " ".join(arguments), f"{taken:.1f} s, {taken / plain:.1f} ×"
        if limit:
            show(name, figure, f"{limit} ×", taken / plain <= limit)
        else:
            print(f"       {name}: {figure}", flush=True)
