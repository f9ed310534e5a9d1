<?xml version="1.0"?>
<!-- A Franka Emika Panda with its hand, for the guide. Frames and limits are those of panda.urdf in
     example-robot-data. The shapes are a rough sketch, and do not contain the real arm. -->
<robot name="my_arm">
  <link name="link0">
    <collision><origin xyz="0 0 0.07"/><geometry><cylinder radius="0.08" length="0.14"/></geometry></collision>
  </link>
  <link name="link1">
    <collision><origin xyz="0 0 -0.065"/><geometry><cylinder radius="0.06" length="0.25"/></geometry></collision>
  </link>
  <link name="link2">
    <collision><origin xyz="0 -0.1 0" rpy="1.5707963267948966 0 0"/><geometry><cylinder radius="0.06" length="0.2"/></geometry></collision>
  </link>
  <link name="link3">
    <collision><origin xyz="0 0 -0.055"/><geometry><cylinder radius="0.06" length="0.11"/></geometry></collision>
  </link>
  <link name="link4">
    <collision><origin xyz="-0.02 0.02 0"/><geometry><sphere radius="0.08"/></geometry></collision>
  </link>
  <link name="link5">
    <collision><origin xyz="0 0 -0.17"/><geometry><cylinder radius="0.05" length="0.24"/></geometry></collision>
  </link>
  <link name="link6">
    <collision><origin xyz="0.02 0 0"/><geometry><sphere radius="0.06"/></geometry></collision>
  </link>
  <link name="link7">
    <collision><origin xyz="0 0 0.055"/><geometry><cylinder radius="0.045" length="0.1"/></geometry></collision>
  </link>
  <link name="flange"/>
  <link name="grasp">
    <collision><origin xyz="0 0 -0.07"/><geometry><box size="0.06 0.2 0.06"/></geometry></collision>
  </link>
  <joint name="joint1" type="revolute">
    <parent link="link0"/> <child link="link1"/> <axis xyz="0 0 1"/>
    <origin xyz="0 0 0.333" rpy="0 0 0"/>
    <limit lower="-2.8973" upper="2.8973" effort="87" velocity="2.175"/>
  </joint>
  <joint name="joint2" type="revolute">
    <parent link="link1"/> <child link="link2"/> <axis xyz="0 0 1"/>
    <origin xyz="0 0 0" rpy="-1.5707963267948966 0 0"/>
    <limit lower="-1.7628" upper="1.7628" effort="87" velocity="2.175"/>
  </joint>
  <joint name="joint3" type="revolute">
    <parent link="link2"/> <child link="link3"/> <axis xyz="0 0 1"/>
    <origin xyz="0 -0.316 0" rpy="1.5707963267948966 0 0"/>
    <limit lower="-2.8973" upper="2.8973" effort="87" velocity="2.175"/>
  </joint>
  <joint name="joint4" type="revolute">
    <parent link="link3"/> <child link="link4"/> <axis xyz="0 0 1"/>
    <origin xyz="0.0825 0 0" rpy="1.5707963267948966 0 0"/>
    <limit lower="-3.0718" upper="-0.0698" effort="87" velocity="2.175"/>
  </joint>
  <joint name="joint5" type="revolute">
    <parent link="link4"/> <child link="link5"/> <axis xyz="0 0 1"/>
    <origin xyz="-0.0825 0.384 0" rpy="-1.5707963267948966 0 0"/>
    <limit lower="-2.8973" upper="2.8973" effort="12" velocity="2.61"/>
  </joint>
  <joint name="joint6" type="revolute">
    <parent link="link5"/> <child link="link6"/> <axis xyz="0 0 1"/>
    <origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/>
    <limit lower="-0.0175" upper="3.7525" effort="12" velocity="2.61"/>
  </joint>
  <joint name="joint7" type="revolute">
    <parent link="link6"/> <child link="link7"/> <axis xyz="0 0 1"/>
    <origin xyz="0.088 0 0" rpy="1.5707963267948966 0 0"/>
    <limit lower="-2.8973" upper="2.8973" effort="12" velocity="2.61"/>
  </joint>
  <joint name="to_flange" type="fixed">
    <parent link="link7"/> <child link="flange"/>
    <origin xyz="0 0 0.107"/>
  </joint>
  <joint name="to_grasp" type="fixed">
    <parent link="flange"/> <child link="grasp"/>
    <origin xyz="0 0 0.1034" rpy="0 0 -0.7853981633974483"/>
  </joint>
</robot>
