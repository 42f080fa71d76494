#define BOOST_TEST_MODULE qprobe
#include <boost/test/unit_test.hpp>
