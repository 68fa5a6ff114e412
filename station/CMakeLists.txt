# Each part may use only those before it; tests/layers.py checks that.
foreach(part result store plan findings session web output live cli api)
  add_subdirectory(${part})
endforeach()
