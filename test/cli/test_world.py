from xml.etree import ElementTree

from click.testing import CliRunner

from itpp_ros.adapters.ros.files import config_file
from itpp_ros.cli.main import itpp


def test_it_writes_the_world(tmp_path):
    result = CliRunner().invoke(itpp, ["world", str(config_file("warehouse.yaml")), "-o", str(tmp_path / "demo.sdf")])
    assert result.exit_code == 0
    assert ElementTree.parse(tmp_path / "demo.sdf").find("world/model[@name='r4']") is not None


def test_a_site_without_a_map_is_refused_by_name(tmp_path):
    (tmp_path / "bare.yaml").write_text("robots: [{name: r1, home: [0, 0]}]")
    result = CliRunner().invoke(itpp, ["world", str(tmp_path / "bare.yaml"), "-o", str(tmp_path / "bare.sdf")])
    assert result.exit_code == 2
    assert "bare.yaml: the site has no map" in result.output
    assert not (tmp_path / "bare.sdf").exists()
