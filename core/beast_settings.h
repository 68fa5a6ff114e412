// Comes before any header of Boost.Beast or Asio. The linker merges their code from all sources, so all must agree.
#pragma once

#include <utility>  // Asio 1.74 uses it without including it.

// Asio's fences only repeat what its locks do, and ThreadSanitizer cannot follow them.
#define BOOST_ASIO_DISABLE_FENCED_BLOCK
#define BOOST_BEAST_USE_STD_STRING_VIEW
