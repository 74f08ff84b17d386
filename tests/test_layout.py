"""What the layer check of `make lint` cannot see."""

import grimp


def test_no_two_files_import_each_other():
    graph = grimp.build_graph("pydl", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert imports["pydl.cli.analyze"]
    assert [(a, b) for a in imports for b in imports[a] if a < b and a in imports[b]] == []
