# A program of your own on an installed qprobe:
#   cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.20)
project(field_scan LANGUAGES CXX)

find_package(qprobe 1.0 REQUIRED)
add_executable(field_scan field_scan.cpp)
target_link_libraries(field_scan PRIVATE qprobe::qprobe)
