"""A program written against a release keeps working."""

import pytest

from promises import compare, interface, usage
from promises.record import SAMPLES, read


@pytest.fixture(scope="module")
def results():
    return usage.results()


@pytest.fixture(scope="module")
def outputs():
    return usage.outputs()


def test_every_public_name_keeps_its_arguments(release):
    promised = read(release / "signatures.json")
    compare.assert_kept(compare.signature, promised, interface.signatures())


def test_every_command_keeps_its_arguments_and_flags(release):
    compare.assert_kept(compare.command, read(release / "flags.json"), interface.flags())


@pytest.mark.slow
def test_python_calls_keep_their_keywords_and_results(release, results):
    compare.assert_kept(compare.shape, read(release / "results.json"), results)


@pytest.mark.slow
def test_commands_keep_their_statuses_keys_files_and_columns(release, outputs):
    compare.assert_kept(compare.shape, read(release / "outputs.json"), outputs)


def test_a_full_disk_keeps_exit_status_1(gcfit):
    resource = pytest.importorskip("resource", reason="Windows cannot limit the size of files")

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    run = gcfit("convert", SAMPLES / "fit-1.h5", "out.h5", status=1, preexec_fn=fill_the_disk)
    assert "out.h5" in run.err
