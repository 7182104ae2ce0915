<?xml version="1.0"?>
<robot name="branched">
  <joint name="wrist" type="continuous">
    <parent link="boom"/><child link="hand"/>
    <origin xyz="0.3 0 0.05" rpy="0.4 -1.1 2"/><axis xyz="0 -3 4"/>
  </joint>
  <link name="base"><collision><geometry><box size="0.2 0.2 0.1"/></geometry></collision></link>
  <link name="mast">
    <visual><geometry><mesh filename="package://none/mast.stl"/></geometry></visual>
    <collision><origin xyz="0 0 0.2"/><geometry><cylinder radius="0.04" length="0.4"/></geometry></collision>
  </link>
  <link name="boom"><collision><origin xyz="0.15 0 0"/><geometry><box size="0.3 0.04 0.04"/></geometry></collision></link>
  <link name="hand"><collision><geometry><sphere radius="0.03"/></geometry></collision></link>
  <link name="tail"><collision><origin xyz="-0.2 0 0"/><geometry><sphere radius="0.05"/></geometry></collision></link>
  <link name="tip"/>
  <link name="fin"/>
  <joint name="turn" type="revolute">
    <parent link="base"/><child link="mast"/>
    <origin xyz="0 0 0.05" rpy="0.1 0 0.3"/><axis xyz="0 0 1"/><limit lower="-3" upper="3" velocity="2" effort="1"/>
  </joint>
  <joint name="lift" type="prismatic">
    <parent link="mast"/><child link="boom"/>
    <origin xyz="0.02 0 0.2" rpy="0 0.2 0"/><axis xyz="0 0.6 0.8"/><limit lower="0" upper="0.3" velocity="0.1" effort="1"/>
  </joint>
  <joint name="wag" type="revolute">
    <parent link="mast"/><child link="tail"/>
    <origin xyz="0 0 0.4" rpy="-0.5 0 0"/><limit lower="-1" upper="1" velocity="1" effort="1"/>
  </joint>
  <joint name="tool" type="fixed">
    <parent link="hand"/><child link="tip"/><origin xyz="0.05 0.02 0.1" rpy="1 0.5 -0.7"/>
  </joint>
  <joint name="flap" type="revolute">
    <parent link="tail"/><child link="fin"/>
    <origin xyz="-0.2 0 0"/><axis xyz="0 1 0"/><limit lower="-3" upper="3" velocity="1" effort="1"/>
    <mimic joint="wag" multiplier="-2" offset="0.1"/>
  </joint>
</robot>
