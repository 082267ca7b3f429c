"""Options that several commands share."""

import pytest


@pytest.mark.parametrize(
    "command",
    ["roles model", "compress model", "convert -", "vote a b", "report a b", "search a b"],
)
def test_a_folder_is_refused_where_one_file_is_written(call, tmp_path, command):
    result = call(*command.split(), "--output", "new/", cwd=tmp_path, fails=True)
    assert "new/ is a folder's name" in result.stderr
    assert not list(tmp_path.iterdir())
