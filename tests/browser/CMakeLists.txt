# One test a file. run.sh exits with 77, and says why, where a tool is missing.
file(GLOB browser_tests CONFIGURE_DEPENDS *.test.js)
foreach(file IN LISTS browser_tests)
  get_filename_component(name ${file} NAME_WE)
  add_test(NAME browser.${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run.sh ${file})
  set_tests_properties(browser.${name} PROPERTIES
    ENVIRONMENT FLIPWATT=$<TARGET_FILE:flipwatt> LABELS browser SKIP_RETURN_CODE 77 TIMEOUT 600)
endforeach()
