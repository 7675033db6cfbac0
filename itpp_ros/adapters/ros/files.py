"""Where the package's own files are, in a checkout or in an install. Imports nothing from ROS until it must."""

from pathlib import Path


def config_file(name: str) -> Path:
    """A file of the `config` folder."""
    checkout = Path(__file__).resolve().parents[3]
    if (checkout / "package.xml").exists():
        return checkout / "config" / name
    from ament_index_python import get_package_share_path

    return Path(get_package_share_path("itpp_ros")) / "config" / name
