# A project of your own that uses an installed gr-dmtfft.
cmake_minimum_required(VERSION 3.18)
project(spectrum CXX)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
find_package(gnuradio-dmtfft 0.1 REQUIRED)

add_executable(spectrum spectrum.cc)
target_compile_features(spectrum PRIVATE cxx_std_20) # for the plain transform's spans
target_link_libraries(spectrum PRIVATE gnuradio::gnuradio-dmtfft gnuradio::gnuradio-blocks)
