<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS 3 (ROS 2 Kilted and later) on links that lose packets.
     Select it with FASTDDS_DEFAULT_PROFILES_FILE. The lamdls commands do so by themselves. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="lamdls" is_default_profile="true">
      <rtps>
        <builtin>
          <discovery_config>
            <!-- Each announcement goes to every process, and at the default of 3 s they are most
                 of the traffic at rest. A device that starts is answered at once, but only once.
                 If it misses that, or after a partition that outlasts the lease, devices meet at
                 the next announcement. -->
            <leaseDuration><sec>80</sec><nanosec>0</nanosec></leaseDuration>
            <leaseAnnouncement><sec>20</sec><nanosec>0</nanosec></leaseAnnouncement>
            <initialAnnouncements>
              <count>12</count>
              <period><sec>0</sec><nanosec>500000000</nanosec></period>
            </initialAnnouncements>
          </discovery_config>
        </builtin>
        <!-- Fast DDS sends its first announcement just before it listens, and so misses quick
             answers. Any flow controller, even with no limit, hands the sending to a thread. -->
        <flow_controller_descriptor_list>
          <flow_controller_descriptor><name>lamdls_discovery</name></flow_controller_descriptor>
        </flow_controller_descriptor_list>
      </rtps>
    </participant>
    <data_writer profile_name="lamdls_writer" is_default_profile="true">
      <times>
        <!-- A lost message is repaired at the next heartbeat, and a round waits for that.
             The default is 3 s. Heartbeats stop once everything is acknowledged. -->
        <heartbeat_period><sec>0</sec><nanosec>100000000</nanosec></heartbeat_period>
      </times>
    </data_writer>
  </profiles>
</dds>
