"""Baseline D: a Textual app with one word in it, by which its first frame is recognised."""

from textual.app import App


class Empty(App[None]):
    def on_mount(self) -> None:
        self.screen.render = lambda: "Ready"


if __name__ == "__main__":
    Empty().run()
