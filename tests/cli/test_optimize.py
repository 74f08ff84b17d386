import subprocess
from pathlib import Path

import pytest

from tests.cli.commands import BROKEN, SHARED, SHARED_AFTER_PCM, files_in, pydl, write
from tests.support import ROOT, needs_git

PCM = ("--passes", "pcm")


def test_the_program_goes_to_standard_output_and_the_account_to_standard_error():
    result = pydl("optimize", "shared.par", *PCM)
    assert result.out == SHARED_AFTER_PCM
    assert result.err == "shared.par: pcm: computations inserted: 1, computations replaced: 3\n"


@pytest.mark.parametrize(
    ("output", "written"),
    [("new/q.par", "new/q.par"), ("new/", "new/shared.par"), ("shared.par", "shared.par")],
)
def test_one_input_goes_to_a_file(output, written):
    assert not pydl("optimize", "shared.par", *PCM, "-o", output).out
    assert Path(written).read_text() == SHARED_AFTER_PCM


def test_the_name_of_the_output_converts_nothing():
    assert "not convert" in pydl("optimize", "shared.par", "--passes", "pcm", "-o", "x.c").err


def test_several_inputs_go_into_a_folder():
    write("other/shared.par", "print 1;\n")
    write("other/broken.par", BROKEN)
    pydl("optimize", "shared.par", "other", *PCM, "-o", "out", status=2)
    assert files_in("out") == {
        "shared.par": SHARED_AFTER_PCM.encode(),
        "shared-2.par": b"print 1;\n",
    }


def test_no_result_overwrites_another_input():
    write("other/shared.par", "print 1;\n")
    result = pydl("optimize", "shared.par", "other", "-o", "other", status=2)
    assert "would overwrite this input" in result.err
    assert Path("other/shared.par").read_text() == "print 1;\n"


@needs_git
def test_a_patch_applies_whatever_the_name_and_the_line_ends():
    name = 'a "b" c.par'
    write(name, SHARED.replace("\n", "\r\n").rstrip())
    patch = pydl("optimize", name, *PCM, "--diff").data
    subprocess.run(["git", "apply", "--whitespace=nowarn"], input=patch, check=True)
    assert Path(name).read_bytes().decode() == SHARED_AFTER_PCM.replace("\n", "\r\n").rstrip()
    assert not pydl("optimize", name, *PCM, "--diff").data


def test_a_result_that_fails_verification_is_not_written():
    example = ROOT / "facts/stale_temporary"
    result = pydl("optimize", example, "--rules", "pcm1999", "--verify", "-o", "q.par", status=1)
    assert "guarantee 1" in result.err
    assert not Path("q.par").exists()
    pydl("optimize", example, *PCM, "--verify", "-o", "q.par")
    assert Path("q.par").exists()


def test_an_edited_copy_drives_the_pass_of_its_name():
    write("dead.par", "n1: x := 1;\nn2: y := 2;\nprint y;\n")
    pydl("new", "dce")
    assert "n1" not in pydl("optimize", "dead.par", "--rules", "dce.dl").out
    write("dce.dl", Path("dce.dl").read_text() + '\nDead("n2") :- IsNode("n2").\n')
    assert "n2" not in pydl("optimize", "dead.par", "--rules", "dce.dl").out


def test_a_directory_that_describes_a_graph_is_scheduled():
    write("branch.par", "n1: x := a * b;\nif (c) { print x; }\n")
    pydl("facts", "branch.par", "-o", "facts")
    assert "holds no program" in pydl("optimize", "facts/branch", status=2).err
    Path("facts/branch/Edge.facts").unlink()
    (line,) = [
        line
        for line in pydl("optimize", "facts/branch", "--passes", "schedule").out.splitlines()
        if "a*b" in line
    ]
    assert line.startswith("      ")  # inside the function, the conditional and its arm
    assert "can only be scheduled" in pydl("optimize", "facts/branch", *PCM, status=2).err
