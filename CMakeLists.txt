cmake_minimum_required(VERSION 3.16)
project(cvarctp_ros)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(ament_cmake REQUIRED)
find_package(Python3 REQUIRED COMPONENTS Interpreter Development)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(action_msgs REQUIRED)

file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces}
  DEPENDENCIES std_msgs geometry_msgs nav_msgs action_msgs)
include(cmake/mend_wheel_targets.cmake)

# A pybind11 from pip is not on CMake's search path.
execute_process(COMMAND ${Python3_EXECUTABLE} -m pybind11 --cmakedir
  OUTPUT_VARIABLE pybind11_from_pip OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 CONFIG REQUIRED HINTS ${pybind11_from_pip})
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS src/*.cpp)
pybind11_add_module(_kernel ${kernel_sources})
target_include_directories(_kernel PRIVATE src)
target_compile_features(_kernel PRIVATE cxx_std_17)
# Without fused multiply-adds, x86 and ARM round alike.
target_compile_options(_kernel PRIVATE -Wall -Wextra -ffp-contract=off)

# rosidl has already installed a Python package of this name, so ours is added to it.
ament_get_python_install_dir(python_dir)
set(package_dir ${python_dir}/${PROJECT_NAME})
install(TARGETS _kernel DESTINATION ${package_dir})
install(DIRECTORY cvarctp_ros/ DESTINATION ${package_dir}
  PATTERN __pycache__ EXCLUDE PATTERN "*.so" EXCLUDE)
# install() skips a file whose time is that of rosidl's empty one to the second.
install(CODE "
  set(init \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${package_dir}/__init__.py\")
  file(REMOVE \"\${init}\")
  configure_file(\"${PROJECT_SOURCE_DIR}/cvarctp_ros/__init__.py\" \"\${init}\" COPYONLY)")
install(DIRECTORY config/missions DESTINATION ${package_dir})
install(DIRECTORY msg/ DESTINATION ${package_dir}/definitions)

install(PROGRAMS scripts/mission_planner scripts/edge_observer scripts/simulated_rover
  scripts/demo_robot scripts/cvarctp
  DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/cvarctp DESTINATION bin)
install(DIRECTORY launch config DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
