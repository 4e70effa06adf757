# Headers, the CMake package, `uninstall` and the Debian package.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-dmtfft)
# Sources that ask for an earlier minor version still compile. Binaries do not carry over, which
# is why the library's SOVERSION has the minor version too.
write_basic_package_version_file(gnuradio-dmtfftConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT gnuradio-dmtfft NAMESPACE gnuradio:: FILE gnuradio-dmtfftTargets.cmake
        DESTINATION ${package_dir})
install(FILES cmake/gnuradio-dmtfftConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-dmtfftConfigVersion.cmake DESTINATION ${package_dir})
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

# Programs that link the library by name find it under /usr/local only through the loader's cache.
install(CODE [[
  if(CMAKE_INSTALL_PREFIX STREQUAL "/usr/local" AND "$ENV{DESTDIR}" STREQUAL "")
    execute_process(COMMAND /sbin/ldconfig ERROR_QUIET)
  endif()]])

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-dmtfft project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio, python3-click, python3-matplotlib, python3-scipy, python3-tqdm")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/prerm)
include(CPack)
