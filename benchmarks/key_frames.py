"""What key frames save and cost: the table of docs/fronthaul.md.

python benchmarks/key_frames.py [--seeds 5]
"""

from _study import Keys, parser_for, player, table, values

SHORT = {"epochs": 1000}
POOR = {"fronthaul.delay_ms": 20.0, "fronthaul.loss": 0.1, "fronthaul.bits": 8}
CASES: dict[str, tuple[str, Keys]] = {
    "`tuned`": ("tuned", {}),
    "`tuned`, with 20 ms of delay, 10 % loss and 8 bits": ("tuned", POOR),
    "`highway`, 10 s": ("highway", SHORT),
    "`city`, 3 s": ("city", {"epochs": 300}),
}


def main() -> None:
    rows = {}
    with player(parser_for(__doc__, seeds=5).parse_args()) as play:
        for name, (preset, keys) in CASES.items():
            every, few = (
                play(preset, keys | {"fronthaul.plans": plans})
                for plans in ("every-epoch", "key-frames")
            )
            sent, se = (
                values(few, key).sum() / values(every, key).sum()
                for key in ("fronthaul_bytes", "se_net_mean")
            )
            rows[name] = {"Times fewer bytes": f"{1 / sent:.1f}", "Net SE kept": f"{se:.2%}"}
    print(table(rows))


if __name__ == "__main__":
    main()
