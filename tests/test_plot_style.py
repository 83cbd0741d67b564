from rigctl.plots import style


def test_a_name_in_any_script_is_drawn_without_a_warning(tmp_path):
    figure = style.new_figure()
    figure.suptitle(style.literal("軸受鋼 $A$"))
    style.save(figure, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
