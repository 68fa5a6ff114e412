# One test, since a boot is what takes the time. run.py exits with 77, and says why, where a tool is missing.
add_test(NAME kernel.drives_under_qemu
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run.py $<TARGET_FILE:flipwatt> --work ${CMAKE_CURRENT_BINARY_DIR})
set_tests_properties(kernel.drives_under_qemu PROPERTIES LABELS kernel SKIP_RETURN_CODE 77 TIMEOUT 900)
