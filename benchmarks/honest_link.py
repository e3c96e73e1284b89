"""What an estimate, a modem and scheduling cost, beside the `starlink-beams` day without them."""

from benchmarks.measure import orbitsim_command, show

ESTIMATE = "--set link.knowledge=estimate --set link.modem=dvb-s2x"
CASES = {
    "with an estimate of 64 draws and DVB-S2X": (ESTIMATE, "≤ 2; < 1 GB"),
    "and with scheduling": (f"{ESTIMATE} --set control.scheduling=true", "≤ 6; < 1 GB"),
}


def main() -> None:
    for flags in ("", *(flags for flags, _ in CASES.values())):
        orbitsim_command(f"run starlink-beams --set time.duration=2min {flags}")  # fills the compiled cache
    plain = orbitsim_command("run starlink-beams")
    for label, (flags, target) in CASES.items():
        cost = orbitsim_command(f"run starlink-beams {flags}")
        show(f"`run starlink-beams` {label}", cost, f"without, {plain}", cost.seconds / plain.seconds, target)


if __name__ == "__main__":
    main()
