"""A fitted model in words, for the panel and the report."""

from collections.abc import Mapping

from eegreview.sources.solution import Solution

SUMMARY_HEADER = ("Source", "Region", "MNI, mm", "90% within", "Peak", "Size", "Kind")


def summary_rows(solution: Solution, spread_mm: Mapping[str, float]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for source in solution.model.sources:
        peak_s, size = solution.peak(source)
        place = ", ".join(str(round(mm)) for mm in source.position_mm or ())
        spread = f"{max(1, round(spread_mm[source.name]))} mm" if source.name in spread_mm else ""
        spread = spread if solution.average.stands_out else "may be chance"
        kind = source.kind + ", fixed" * source.fixed + (f", mirrors {source.partner}" if source.partner else "")
        unit = "nAm" if source.position_mm else "µV"
        rows.append(
            (
                source.name,
                source.region,
                place,
                spread,
                f"{1000 * peak_s:z.1f} ms",
                f"{float(f'{size:.3g}'):g} {unit}",
                kind,
            )
        )
    return rows


def describe_fit(solution: Solution) -> str:
    model = solution.model
    window = (
        "from {:.0f} to {:.0f} ms".format(*(1000 * edge for edge in model.window_s)) if model.window_s else "overall"
    )
    data = "onset-filtered" if model.onset_filter else "unfiltered"
    return f"Residual variance {solution.residual_variance:.1%} {window}, {data}, in {model.head}."
