"""The simulated prober, whose commands are shaped like Velox's. Put your prober's calls in these methods."""

import socket

END_OF_WAFER = 703


class ProberError(Exception):
    def __init__(self, code, message):
        super().__init__(f"prober: {message} [{code}]")
        self.code = code


class Prober:
    def __init__(self, host, port, before_command=lambda: None):
        self._before_command = before_command
        self._link = socket.create_connection((host, port), timeout=40).makefile("rw", encoding="ascii")

    def place(self, standard):
        """On a real prober: move to that standard's position on the calibration substrate."""
        self._ask(f"PlaceStandard {standard}")

    def dies(self, first=None):
        """Steps to each die in turn and yields its (x, y). From a `first` die on, the map keeps its bins."""
        command = "StepNextDie {} {}".format(*first) if first else "StepFirstDie"
        while True:
            try:
                x, y = self._ask(command).split()[:2]
            except ProberError as error:
                if error.code == END_OF_WAFER:
                    return
                raise
            yield int(x), int(y)
            command = "StepNextDie"

    def contact(self):
        self._ask("MoveChuckContact")

    def separate(self):
        self._ask("MoveChuckSeparation")

    def bin(self, number):
        self._ask(f"BinMapDie {number}")

    def _ask(self, command):
        self._before_command()
        print(command, file=self._link, flush=True)
        code, _, text = self._link.readline().partition(":")
        if not code:
            raise ConnectionError("the prober closed the connection")
        if int(code) != 0:
            raise ProberError(int(code), f"{command}: {text.strip()}")
        return text
