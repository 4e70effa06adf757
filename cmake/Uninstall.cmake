# Removes what the last install from this build tree wrote, with Python's caches of it and the
# directories that were made for it.
cmake_minimum_required(VERSION 3.18)
if(NOT EXISTS install_manifest.txt)
  message(FATAL_ERROR "Nothing has been installed from this build tree.")
endif()

file(STRINGS install_manifest.txt paths ENCODING UTF-8)
list(TRANSFORM paths PREPEND "$ENV{DESTDIR}")

# A staged install, or version 0.1's CPack, can leave a list of paths that a package now owns.
list(GET paths 0 first)
execute_process(COMMAND dpkg-query --search ${first} RESULT_VARIABLE unowned OUTPUT_VARIABLE owner
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(unowned STREQUAL "0")
  message(FATAL_ERROR "Nothing was removed, since install_manifest.txt lists a Debian package's "
                      "files (${owner}). Remove the package with apt. To remove another "
                      "installation, install over it once more, and then uninstall.")
endif()

foreach(path IN LISTS paths)
  execute_process(COMMAND ${CMAKE_COMMAND} -E rm -f ${path} RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "Cannot remove ${path}")
  endif()
  get_filename_component(directory ${path} DIRECTORY)
  if(path MATCHES "\\.py$")
    file(REMOVE_RECURSE ${directory}/__pycache__)
  endif()
  # rmdir leaves a directory that holds anything else.
  while(NOT failed AND directory MATCHES "/(gnuradio|gr-dmtfft)[^/]*(/|$)|/(cmake|doc)$")
    execute_process(COMMAND rmdir ${directory} RESULT_VARIABLE failed ERROR_QUIET)
    get_filename_component(directory ${directory} DIRECTORY)
  endwhile()
endforeach()
if(paths MATCHES "^/usr/local/")
  execute_process(COMMAND /sbin/ldconfig ERROR_QUIET)
endif()
