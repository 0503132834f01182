# The colcon build: messages for every language, the Python package, its data and its tests.

find_package(ament_cmake_python REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME} ${messages})
ament_export_dependencies(rosidl_default_runtime)

# The generator installs an empty __init__.py where ours goes. With the same text in both, the
# outcome does not hang on the order of installation or on time stamps.
configure_file(
  "${PROJECT_NAME}/__init__.py"
  "${PROJECT_BINARY_DIR}/rosidl_generator_py/${PROJECT_NAME}/__init__.py"
  COPYONLY)

# Our Python joins the generated package. What a pip build left in the checkout stays out.
ament_get_python_install_dir(site_packages)
file(GLOB entries CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/${PROJECT_NAME}/*")
list(FILTER entries EXCLUDE REGEX "/(msg|__pycache__|[^/]*\\.so)$")
foreach(entry IN LISTS entries)
  if(IS_DIRECTORY "${entry}")
    install(
      DIRECTORY "${entry}"
      DESTINATION "${site_packages}/${PROJECT_NAME}"
      PATTERN "__pycache__" EXCLUDE
      PATTERN "*.pyc" EXCLUDE)
  else()
    install(FILES "${entry}" DESTINATION "${site_packages}/${PROJECT_NAME}")
  endif()
endforeach()

install(
  DIRECTORY config launch resource
  DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE
  PATTERN "*.pyc" EXCLUDE)
install(PROGRAMS scripts/agent scripts/lamdls scripts/monitor DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/lamdls DESTINATION bin)

if(BUILD_TESTING)
  find_package(ament_cmake_test REQUIRED)
  set(results "${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/pytest.xunit.xml")
  # Run from the build folder, so that the tests import the installed package, not the checkout.
  ament_add_test(pytest
    COMMAND "${Python3_EXECUTABLE}" -u -m pytest "${PROJECT_SOURCE_DIR}/test"
      -o "cache_dir=${PROJECT_BINARY_DIR}/.pytest_cache" "--junit-xml=${results}"
    ENV ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
    RESULT_FILE "${results}"
    TIMEOUT 1800
    WORKING_DIRECTORY "${PROJECT_BINARY_DIR}")
endif()

ament_package()
