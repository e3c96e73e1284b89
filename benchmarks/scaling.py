"""What ten times the horizon costs."""

from benchmarks.measure import orbitsim_command, show

CASES = (
    ("`eclipses`, 50 days", "eclipses starlink --duration {}d", 5),
    ("`run starlink`, 5 days", "run starlink --set time.duration={}d", 0.5),
    ("`run eclipse-year`, 50 days", "run eclipse-year --set time.duration={}d", 5),
    ("`run starlink-beams`, 90 h", "run starlink-beams --set time.duration={}h", 9),
    ("`run starlink-cities`, 90 h", "run starlink-cities --set time.duration={}h", 9),
    ("`run starlink-network`, 45 h", "run starlink-network --set time.duration={}h", 4.5),
)


def main() -> None:
    for work, line, days in CASES:
        short = orbitsim_command(line.format(days), 2)
        long = orbitsim_command(line.format(10 * days))
        show(f"{work}: time", long, f"a tenth, {short}", long.seconds / short.seconds, "≤ 11")
        show(f"{work}: memory", "", "", long.peak_mb / short.peak_mb, "≤ 1.3")


if __name__ == "__main__":
    main()
