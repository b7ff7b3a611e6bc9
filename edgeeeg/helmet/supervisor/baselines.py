"""Who wears the helmet, and with which baseline. Both outlast a restart, which must not relearn."""

import ast
from contextlib import suppress
from pathlib import Path
from typing import Literal

import msgspec
from msgspec.structs import replace

from edgeeeg.core.errors import InputError
from edgeeeg.formats.atomic import make_private_folder
from edgeeeg.formats.log.layout import CHOICE, enrolled_name, learnt_name
from edgeeeg.formats.log.whole_files import WholeFiles
from edgeeeg.helmet.supervisor.enrolment import Enrolment, replaced_name, saved_unix_s
from edgeeeg.settings.config import Config, board_of
from edgeeeg.settings.helmet import PSEUDONYM
from edgeeeg.settings.wearers import WEARERS, baseline_file

_DAMAGED = f"{CHOICE} is damaged or from a newer edgeeeg: choose the wearer again"


class _Choice(msgspec.Struct, frozen=True):
    helmet: str  # the board, the cap and the configured baseline when this was written
    file: str | None  # the baseline that serves, unless it is the one with no name
    learnt: bool = False  # the baseline that was learnt with no wearer named may be used
    version: Literal[1] = 1
    wearer: str | None = None  # 0.1.0 kept only the file
    relearnt: tuple[str, ...] = ()  # wearers whose newest baseline an earlier release kept apart
    relearn: bool = False  # a new baseline has been asked for, and is not learnt yet


class Baselines:
    """Each wearer's baseline has one home. A configured file comes before it, for its wearer.

    What the helmet learns goes to that home, unless a baseline is there that nobody has asked
    to replace.
    """

    def __init__(self, config: Config, kept: WholeFiles, enrolment: Enrolment) -> None:
        self._folder = Path(config.log.folder)
        self._kept = kept
        self._enrolment = enrolment
        self._home_serves = False
        self.damage: str | None = None
        self._choice = self._stored(config)
        file = Path(self._choice.file or "")
        if self._choice.wearer is None and file.parent.name == WEARERS:
            self._choice = replace(self._choice, wearer=file.stem)
        self._configured = config.baseline.file
        self._bring_home(self._choice.relearnt)
        enrolment.look(afresh=True)

    @property
    def wearer(self) -> str | None:
        """The pseudonym, if anyone has been named."""
        return self._choice.wearer

    @property
    def files(self) -> tuple[str, ...]:
        """The files to try, in order. If none serves, a baseline is learnt."""
        configured = self._configured if self._choice.file == self._configured else None
        return tuple(dict.fromkeys(filter(None, (configured, self._home, self._stand_in))))

    @property
    def unsaved(self) -> dict[str, bytes]:
        """The contents of those `files` that the card has yet to take."""
        waiting = {str(self._folder / name): data for name, data in self._kept.waiting.items()}
        return {file: waiting[file] for file in self.files if file in waiting}

    @property
    def model(self) -> bytes:
        """The wearer's own BCI model. Empty if there is none."""
        return self._enrolment.model(self.wearer) if self.wearer else b""

    def learn_anew(self) -> None:
        """Use no saved baseline for this wearer."""
        self._home_serves = False
        if self.wearer:
            self._change(file=None, relearn=True)
        else:
            self._change(file=None, learnt=False)

    def spelt(self, wearer: str) -> str:
        """A pseudonym as it is enrolled, if it is: a phone's keyboard turns p07 into P07."""
        self._enrolment.look(afresh=True)
        known = [*self._enrolment.dates, *filter(None, [self.wearer])]
        if wearer in known:
            return wearer
        if not PSEUDONYM.fullmatch(wearer):
            raise InputError(f"{wearer!r} is no pseudonym: use up to 32 of A-Z a-z 0-9 - _")
        return next((name for name in known if name.lower() == wearer.lower()), wearer)

    def choose(self, wearer: str | None) -> bool:
        """Go over to a wearer, enrolled or new, or to nobody. False if that is no change.

        A baseline with no name does not outlast the change: the next unnamed head may be another.
        """
        wearer = None if wearer is None else self.spelt(wearer)
        if wearer == self.wearer:
            self._change()
            return False
        self._home_serves = False
        self._change(wearer=wearer, file=self._enrolled_file(wearer), learnt=False, relearn=False)
        return True

    def next_wearer(self) -> str | None:
        """The next who is enrolled, and after the last nobody."""
        wearers = [*self._enrolment.dates, None]
        place = wearers.index(self.wearer) if self.wearer in wearers else -1
        return wearers[(place + 1) % len(wearers)]

    def loaded(self, file: str, wearer: str) -> bool:
        """One of `files` serves. True if the pseudonym in it has been taken, for want of one."""
        self._home_serves = file == self._home
        if self.wearer or self.damage or not PSEUDONYM.fullmatch(wearer):
            return False
        self._home_serves = False
        self._change(wearer=wearer)
        return True

    def keep(self, baseline: bytes) -> bool:
        """Keep what has been learnt for the next start. False if another baseline has its home."""
        if self._home and not self._home_serves:
            if self.wearer:
                self._kept.put(learnt_name(self.wearer), baseline)
            return False
        self._home_serves = True
        if self.wearer is None:
            self._kept.put(learnt_name(None), baseline)
            self._change(learnt=True)
        else:
            self._enrolment.enrol(self.wearer, baseline)
            self._change(file=self._choice.file or self._enrolled_file(self.wearer), relearn=False)
        return True

    def bring(self, wearer: str, baseline: bytes) -> None:
        """Enrol a baseline from elsewhere. It serves at once if it is this wearer's."""
        self._enrolment.enrol(wearer, baseline)
        if wearer == self.wearer:
            self._home_serves = False
            self._change(file=self._enrolled_file(wearer), relearn=False)

    @property
    def _home(self) -> str | None:
        """The wearer's own file, if there is one that may be used."""
        if self.wearer is None:
            return str(self._folder / learnt_name(None)) if self._choice.learnt else None
        return None if self._choice.relearn else self._enrolled_file(self.wearer)

    @property
    def _stand_in(self) -> str | None:
        """What was learnt while the enrolled baseline could not be used. It serves only then."""
        name = learnt_name(self.wearer)
        kept = self.wearer and self._home and (name in self._kept.waiting or self._exists(name))
        return str(self._folder / name) if kept else None

    def _exists(self, name: str) -> bool:
        return any(self._folder.glob(name))  # which finds nothing on a card that cannot be read

    def _enrolled_file(self, wearer: str | None) -> str | None:
        enrolled = wearer and wearer in self._enrolment.dates
        return str(self._folder / enrolled_name(wearer)) if wearer and enrolled else None

    def _change(self, **changes: object) -> None:
        self.damage = None
        self._choice = replace(self._choice, **changes)
        self._kept.put(CHOICE, msgspec.json.encode(self._choice))

    def _stored(self, config: Config) -> _Choice:
        path = baseline_file(config)
        file = str(path) if path else None
        afresh = _Choice(_fingerprint(config, file), file, wearer=config.baseline.wearer)
        try:
            choice = msgspec.json.decode((self._folder / CHOICE).read_bytes(), type=_Choice)
            if choice.helmet == afresh.helmet:
                return choice
            if file and file != ast.literal_eval(choice.helmet)[4]:  # [baseline] has been edited
                return replace(afresh, relearnt=choice.relearnt)
            return replace(choice, helmet=afresh.helmet, learnt=False)  # whose, nobody knows
        except (FileNotFoundError, NotADirectoryError):
            pass  # perhaps the power went just after the first baseline was saved
        except (OSError, ValueError, SyntaxError, LookupError, TypeError):
            self.damage = _DAMAGED
        return replace(afresh, learnt=self._exists(learnt_name(None)))

    def _bring_home(self, relearnt: tuple[str, ...]) -> None:
        """Earlier releases kept a wearer's newer baseline beside the enrolled one."""
        for wearer in filter(PSEUDONYM.fullmatch, relearnt):
            newer = self._folder / learnt_name(wearer)
            home = self._folder / enrolled_name(wearer)
            with suppress(OSError):  # a card that cannot be written is a fault already
                dates = saved_unix_s(newer) or 0, saved_unix_s(home) or 0
                if newer.exists() and home.exists() and dates[0] >= dates[1]:
                    aside = self._folder / replaced_name(self._folder, wearer)
                    make_private_folder(aside.parent)
                    home.rename(aside)
                    newer.rename(home)
        if relearnt:
            self._change(relearnt=())


def _fingerprint(config: Config, file: str | None) -> str:
    board = board_of(config)
    marks = (board.kind, board.electrodes, board.emulate, board.playback, file)
    return repr((*marks, board.name) if board.name else marks)
