#include <boost/test/unit_test.hpp>
#include <cmath>

#include "base/digest.hpp"
#include "base/errors.hpp"
#include "base/quantities.hpp"
#include "base/random.hpp"

using namespace qprobe;

// The words are those of numpy.random.Philox, an independent implementation, for this key and counter.
BOOST_AUTO_TEST_CASE(the_keying_of_random_numbers_is_frozen) {
  const std::array<std::uint64_t, 4> words{0xdc7f088a0006437dULL, 0x9d975a448a11e7a9ULL,
                                           0x56ab6a98a71aeb27ULL, 0xc82af11f5f3eeb34ULL};
  const std::array<double, 4> drawn = uniforms(7, Purpose::Shots, {1, 2, 3, 4});
  for (std::size_t i = 0; i < 4; ++i)
    BOOST_TEST(drawn[i] == (static_cast<double>(words[i] >> 12) + 0.5) * 0x1p-52);
}

BOOST_AUTO_TEST_CASE(the_digest_is_fnv1a_and_ignores_round_off) {
  BOOST_TEST(Digest().add_bytes(std::as_bytes(std::span("foobar", 6))).hex() == "85944171f73967e8");
  BOOST_TEST(Digest().add(0.1 + 0.2).value() == Digest().add(0.3).value());
  BOOST_TEST(Digest().add(std::nextafter(1.0, 0.0)).value() == Digest().add(1.0).value());
  BOOST_TEST(Digest().add(-0.0).value() == Digest().add(0.0).value());
  BOOST_TEST(Digest().add(1.0 + 1e-10).value() != Digest().add(1.0).value());
}

BOOST_AUTO_TEST_CASE(sizes_and_durations_read_as_people_type_them) {
  for (const char* text : {"1536M", "1.5G", "1.5 GiB", "1.5gb", "1610612736"})
    BOOST_TEST(parse_bytes(text) == 1610612736.0);
  for (const char* text : {"90000", "25:00:00", "1-01:00:00", "1500:00", "9e4"})
    BOOST_TEST(parse_seconds(text) == 90000.0);
  for (const char* text : {"", "-1", "G", "1X", "nan", "inf", "1:2:3:4", "1-2", "1:"}) {
    BOOST_CHECK_THROW(parse_bytes(text), InputError);
    BOOST_CHECK_THROW(parse_seconds(text), InputError);
  }
  BOOST_TEST(format_bytes(1610612736.0) == "1.5 GiB");
  BOOST_TEST(format_seconds(3725.0) == "1:02:05");
  BOOST_TEST(format_count(2704156.0) == "2,704,156");
}
