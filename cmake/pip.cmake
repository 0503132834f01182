# The pip build: the Python messages and their libraries, installed into one package folder.

# rclpy needs only the C type supports, and the C++ ones take most of the compile time.
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")

set(CMAKE_INSTALL_RPATH "$ORIGIN")
set(BUILD_SHARED_LIBS ON)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} SKIP_INSTALL)

set(extension ${PROJECT_NAME}_s__rosidl_typesupport_c)
set(middleware_supports
  ${PROJECT_NAME}__rosidl_typesupport_fastrtps_c
  ${PROJECT_NAME}__rosidl_typesupport_introspection_c)

# ROS opens these by bare name, which fails off the library path unless they are loaded already.
# Linking them to the extension loads them for any program that uses our messages.
target_link_libraries(${extension} PRIVATE
  -Wl,--push-state,--no-as-needed ${middleware_supports} -Wl,--pop-state)

# rclpy imports no other extension.
set_target_properties(
  ${PROJECT_NAME}_s__rosidl_typesupport_fastrtps_c
  ${PROJECT_NAME}_s__rosidl_typesupport_introspection_c
  PROPERTIES EXCLUDE_FROM_ALL ON)

# Parsing the Python, numpy and Fast CDR headers once, and not for each message, is much faster.
set_target_properties(
  ${PROJECT_NAME}__rosidl_generator_py
  ${PROJECT_NAME}__rosidl_typesupport_c
  ${PROJECT_NAME}__rosidl_typesupport_fastrtps_c
  PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

install(
  TARGETS
    ${extension}
    ${middleware_supports}
    ${PROJECT_NAME}__rosidl_generator_c
    ${PROJECT_NAME}__rosidl_generator_py
    ${PROJECT_NAME}__rosidl_typesupport_c
  LIBRARY DESTINATION . COMPONENT python)
install(
  DIRECTORY "${PROJECT_BINARY_DIR}/rosidl_generator_py/${PROJECT_NAME}/msg"
  DESTINATION . COMPONENT python
  FILES_MATCHING PATTERN "*.py")
