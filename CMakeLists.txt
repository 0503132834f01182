cmake_minimum_required(VERSION 3.20)
project(lamdls_ros C CXX)

option(LAMDLS_PIP "Build only the messages, laid out for a Python package (setup.py sets it)" OFF)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)

include(cmake/messages.cmake)
collect_messages(messages)

if(LAMDLS_PIP)
  include(cmake/pip.cmake)
else()
  include(cmake/colcon.cmake)
endif()
