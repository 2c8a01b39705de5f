"""What the tests of the dashboard's page share: reading it, and measuring its labels."""

import re

from playwright.sync_api import expect

expect.set_options(timeout=30_000)

WIDTHS = (380, 1160)

# Keeps, with each canvas, the box of every text that was drawn since it was last cleared.
NOTE_CANVAS_TEXT = """{
    const pen = CanvasRenderingContext2D.prototype;
    const { reset, fillText } = pen;
    pen.reset = function () {
        this.canvas.texts = [];
        reset.call(this);
    };
    pen.fillText = function (text, x, y) {
        const size = this.measureText(text);
        this.canvas.texts.push({
            text,
            left: x - size.actualBoundingBoxLeft,
            right: x + size.actualBoundingBoxRight,
            top: y - size.actualBoundingBoxAscent,
            bottom: y + size.actualBoundingBoxDescent,
        });
        fillText.call(this, text, x, y);
    };
}"""

_FAULTS = """async () => {
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
    const root = document.querySelector("dialog[open]") ?? document.body;
    const faults = [], labels = [];
    const shared = (a, b, low, high) => Math.min(a[high], b[high]) - Math.max(a[low], b[low]);
    const overlap = (a, b) =>
        shared(a, b, "left", "right") > 1 && shared(a, b, "top", "bottom") > 2;
    const leaves = (a, b, low, high) => a[low] < b[low] - 1 || a[high] > b[high] + 1;

    const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
    for (let node; (node = walker.nextNode()); ) {
        const range = new Range(), text = node.data.trim(), parent = node.parentElement;
        if (!text || parent.closest("#past")) continue;  // it floats over the page
        range.selectNode(node);
        const home = parent.closest("button, .roster p, .figure, figure, .card, dialog, body");
        for (const box of range.getClientRects()) {
            labels.push({ text, ...box.toJSON() });
            const edges = home.getBoundingClientRect();
            if (leaves(box, edges, "left", "right")) faults.push(`"${text}" is cut`);
        }
    }
    for (const canvas of root.querySelectorAll("canvas")) {
        if (!canvas.checkVisibility()) continue;
        const edges = canvas.getBoundingClientRect();
        for (const { text, left, right, top, bottom } of canvas.texts ?? []) {
            // A symbol may be half in view.
            if (text.length < 2 && canvas.id === "map") continue;
            const [x, y] = [edges.left, edges.top];
            const across = { left: x + left, right: x + right };
            const box = { text, ...across, top: y + top, bottom: y + bottom };
            const inset = document.getElementById("overview").getBoundingClientRect();
            const cut = leaves(box, edges, "left", "right") || leaves(box, edges, "top", "bottom");
            const hidden = cut || overlap(box, inset);
            if (text && hidden) faults.push(`"${text}" is cut in ${canvas.id}`);
            labels.push(box);
        }
    }
    labels.forEach((one, index) => labels.slice(0, index).forEach((other) => {
        if (overlap(one, other)) faults.push(`"${one.text}" covers "${other.text}"`);
    }));

    const pen = new OffscreenCanvas(1, 1).getContext("2d");
    for (const menu of root.querySelectorAll("select")) {
        if (!menu.checkVisibility()) continue;
        const { fontWeight, fontSize, fontFamily } = getComputedStyle(menu);
        pen.font = `${fontWeight} ${fontSize} ${fontFamily}`;
        const text = menu.selectedOptions[0]?.text ?? "";
        if (pen.measureText(text).width > menu.clientWidth - 28) faults.push(`"${text}" is cut`);
    }
    if (document.documentElement.scrollWidth > innerWidth) faults.push("the page is too wide");
    return [faults, labels.length];
}"""


def assert_legible(page):
    """At each width, no text of the page or of its open dialog is cut or covers another."""
    for width in WIDTHS:
        page.set_viewport_size({"width": width, "height": 900})
        faults, measured = page.evaluate(_FAULTS)
        assert measured > 8
        assert not faults, f"at {width} px: {faults}"


def press(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def shows(page, **texts):
    for name, text in texts.items():
        expect(page.locator(f"#{name.replace('_', '-')}")).to_contain_text(text)


def shows_epoch(page, epoch):
    shows(page, clock=re.compile(f"epoch {epoch}$"))


def shows_user(page, one):
    error = one["position_m"][0] - one["true_position_m"][0]
    shows(page, user_state=one["state"].title(), user_error_x=f"{abs(error):.2f}")


def number_in(page, name):
    return float(page.inner_text(f"#{name}").split()[0])


def count_pixels(page, canvas, colour):
    """How many of a canvas's pixels have one of the theme's colours."""
    script = """([id, name]) => {
        const hex = getComputedStyle(document.documentElement).getPropertyValue(name).trim();
        const rgb = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
        const { width, height } = document.getElementById(id);
        const pen = new OffscreenCanvas(width, height).getContext("2d");
        pen.drawImage(document.getElementById(id), 0, 0);
        const { data } = pen.getImageData(0, 0, width, height);
        let found = 0;
        for (let at = 0; at < data.length; at += 4) {
            const alike = rgb.every((part, i) => Math.abs(data[at + i] - part) < 4);
            found += alike && data[at + 3] > 200;
        }
        return found;
    }"""
    return page.evaluate(script, [canvas, f"--{colour}"])
