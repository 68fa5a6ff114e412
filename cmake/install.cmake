# What `cmake --install` and `cpack -G DEB` deliver.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(manuals ${PROJECT_BINARY_DIR}/manuals)
file(MAKE_DIRECTORY ${manuals})
add_custom_command(OUTPUT ${manuals}/flipwatt.1 ${manuals}/flipwatt ${manuals}/_flipwatt DEPENDS flipwatt
  COMMAND flipwatt manual man > ${manuals}/flipwatt.1
  COMMAND flipwatt manual bash > ${manuals}/flipwatt
  COMMAND flipwatt manual zsh > ${manuals}/_flipwatt)
add_custom_target(flipwatt_manuals ALL DEPENDS ${manuals}/flipwatt.1)

install(TARGETS flipwatt)
install(FILES ${manuals}/flipwatt.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${manuals}/flipwatt DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES ${manuals}/_flipwatt DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs hardware-docs examples TYPE DOC)

if(FLIPWATT_HARDWARE)
  set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/flipwatt)
  install(TARGETS flipwatt_api EXPORT flipwatt INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(DIRECTORY station/api/flipwatt TYPE INCLUDE)
  install(EXPORT flipwatt NAMESPACE flipwatt:: FILE flipwattConfig.cmake DESTINATION ${package_folder})
  write_basic_package_version_file(flipwattConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
  install(FILES ${PROJECT_BINARY_DIR}/flipwattConfigVersion.cmake DESTINATION ${package_folder})
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS sigrok-firmware-fx2lafw)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The flipwatt project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)
