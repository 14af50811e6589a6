"""What differs on Windows, as far as it can be shown elsewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

import sbe_core as sbe
from sbe_core.experiments.execution import child
from sbe_core.formats.files import shell

ROOT = Path(__file__).parents[2]
WORDS = [
    "plain",
    "St. Mary.yaml",
    "O'Brien (2)",
    "a&b|c>d",
    "5%",
    "x={a: 1, b: [2]}",
    "@home",
    "Röntgen; CT",
    "#1",
]
ECHO = "import sys; print(ascii(sys.argv[1:]))"


def unportable(line):
    """Why cmd.exe, PowerShell and a POSIX shell would not all read this line alike."""
    outside = re.sub(r'"[^"]*"', "Q", line)
    faults = {
        "only double quotes work in cmd.exe": "'" in outside or '"' in outside,
        "each shell continues and escapes in its own way": re.search(r"[\\^`]", line),
        "variables differ": re.search(r"\$|%\w+%|!\w|^\w+=", line),
        "this sign needs double quotes": re.search(r"[#;&(){}\[\]*?~,<@]", outside),
        "Windows PowerShell drops an empty word": '""' in line,
        "this program is not on every system": not re.match(r"(sbe|cd|python|pip|git|dask)\b", line),
    }
    return [fault for fault, found in faults.items() if found]


def documented_commands():
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]:
        text = page.read_text(encoding="utf-8")
        blocks = re.findall(r"^```(?:sh|bash|shell|console)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
        for line in "".join(blocks).splitlines():
            yield page.name, line
        for span in re.findall(r"`((?:sbe |--[a-z-]+ )[^`]+)`", text):
            yield page.name, "sbe " + " ".join(span.replace("\\|", "|").split())


@pytest.mark.parametrize(
    "line", ["sbe run 'a b'", "sbe run a \\", "sbe run a  # why", "cat a", "sbe --set a=[1,2]"]
)
def test_the_check_of_commands_finds_faults(line):
    assert unportable(line)


@pytest.mark.parametrize(("program", "flags"), [("sh", ["-c"]), ("pwsh", ["-NoProfile", "-Command"])])
def test_a_shell_reads_back_the_words(program, flags):
    if not shutil.which(program):
        pytest.skip(f"{program} is not here")
    line = shell.command(Path(sys.executable), "-c", ECHO, *WORDS, "--group", "")
    printed = subprocess.run([program, *flags, line], capture_output=True, text=True, check=True).stdout
    assert printed.strip() == ascii([*WORDS, "--group="])


def test_every_documented_command_works_in_all_three_shells():
    commands = list(documented_commands())
    assert len(commands) > 50
    assert [(page, line, unportable(line)) for page, line in commands if line and unportable(line)] == []


def test_no_message_quotes_a_command_for_posix_alone():
    sources = (file for file in (ROOT / "sbe_core").rglob("*.py") if file.name != "shell.py")
    posix = re.compile(r"""shlex\.(?:join|quote)|--[a-z-]+[ =](?:'[{']|"")""")
    assert [file.name for file in sources if posix.search(file.read_text(encoding="utf-8"))] == []


def test_printed_commands_are_portable():
    assert unportable(shell.command("sbe", *WORDS, "--group", "")) == []
    assert shell.command("sbe", "run", PureWindowsPath(r"C:\My data\a.yaml")) == 'sbe run "C:/My data/a.yaml"'


def test_a_word_with_no_common_spelling_is_quoted_for_the_shell_at_hand(monkeypatch):
    word = 'Pay $x "it\'s"'
    monkeypatch.setattr(shell, "os", SimpleNamespace(name="posix"))
    assert shlex.split(shell.command(word)) == [word]
    monkeypatch.setattr(shell, "os", SimpleNamespace(name="nt", environ={}))
    assert shell.command(word) == "'Pay $x \"it''s\"'"
    monkeypatch.setattr(shell, "os", SimpleNamespace(name="nt", environ={"PROMPT": "$P$G"}))
    assert shell.command(word) == '"Pay $x ""it\'s"""'


def test_an_option_that_ends_in_an_equals_sign_is_empty(cli):
    rows = [f"{n},See,Ann,Blue,2025-03-03 0{n}:00,2025-03-03 0{n}:10" for n in range(1, 9)]
    Path("log.csv").write_text("\n".join(["case,activity,resource,team,start,end", *rows]))
    assert cli("import", "log.csv", "--group=", "--no-report", "--out", "model").status == 0
    assert "group" not in sbe.load_result("model").manifest["columns"]


@pytest.mark.parametrize(
    "path",
    [
        r"C:\Users\ann\shifts.csv",
        r"C:\data\shifts.csv",
        r"C:\temp\roster.csv",
        r"data\new.csv",
        r"\\ward\share\a.csv",
    ],
)
def test_a_windows_path_in_double_quotes_gets_the_right_advice(load, path):
    with pytest.raises(sbe.InputError, match="forward slashes") as refusal:
        load(f'horizon: 1h\nshift_file: "{path}"\n')
    assert refusal.value.line == 2


def test_the_package_runs_as_a_module():
    command = [sys.executable, "-m", "sbe_core", "--help"]
    assert "sweep" in subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stdout


@pytest.mark.parametrize(
    ("winerror", "expected"), [(None, [("wait", "handle of 42"), ("exit", 1)]), (87, [("exit", 1)]), (5, [])]
)
def test_a_worker_on_windows_waits_for_its_parent_and_then_ends(monkeypatch, winerror, expected):
    """Against a stand-in for Windows. Error 87 is a process that has ended; 5 is one we may not watch."""
    calls = []

    def open_process(access, inherit, process):
        if winerror:
            error = OSError()
            error.winerror = winerror
            raise error
        return f"handle of {process}"

    windows = SimpleNamespace(
        SYNCHRONIZE=0x100000,
        INFINITE=0xFFFFFFFF,
        OpenProcess=open_process,
        WaitForSingleObject=lambda handle, _: calls.append(("wait", handle)),
    )
    monkeypatch.setitem(sys.modules, "_winapi", windows)
    monkeypatch.setattr(child, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(child, "os", SimpleNamespace(_exit=lambda status: calls.append(("exit", status))))
    child._end_with(42)
    assert calls == expected
