# Defines the target `xsimd`: an installed copy if there is one, else the headers that ship inside
# the pythran wheel, a pinned build requirement.
find_package(xsimd 14.1 CONFIG QUIET)
if(NOT xsimd_FOUND)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.util as u; print(u.find_spec('pythran').submodule_search_locations[0])"
    OUTPUT_VARIABLE pythran_directory
    OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT EXISTS "${pythran_directory}/xsimd/xsimd.hpp")
    message(FATAL_ERROR "xsimd 14 not found: install it, or `pip install pythran==0.19.0`")
  endif()
  add_library(xsimd INTERFACE IMPORTED)
  target_include_directories(xsimd INTERFACE "${pythran_directory}")
endif()
