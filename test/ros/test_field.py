import field
import pytest
import testbed

pytestmark = pytest.mark.skipif(
    not testbed.is_available(), reason=f"needs root, network namespaces and {testbed.TOOLS}"
)


@pytest.mark.parametrize(
    "scenario",
    [field.lossy_links, field.crash_and_restart, field.partition_and_healing, field.late_monitor],
)
def test_agents_on_eight_hosts_settle_despite(scenario, tmp_path):
    assert list(scenario(tmp_path))
