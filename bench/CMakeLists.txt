# One program for each bench_*.cc.
find_library(FFTW_FLOAT fftw3f REQUIRED)
find_library(LIQUID liquid REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS bench_*.cc)
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${name} PRIVATE dmtfft-core ${FFTW_FLOAT} ${LIQUID})
endforeach()
