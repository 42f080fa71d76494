// The file is a row of 64-bit words: the magic number, the length of the contents, their digest, the
// contents, and then the amplitudes of each ket by charge sector. Any lists of numbers come last, and the
// contents count them as one more ket, in no charge sector.
#include "hilbert/ket_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "base/digest.hpp"
#include "base/errors.hpp"
#include "base/files.hpp"
#include "hilbert/kernel/vectors.hpp"
#include "hilbert/rank_context.hpp"
#include "parallel/collective.hpp"
#include "parallel/shared_file.hpp"

namespace qprobe {
namespace {

namespace fs = std::filesystem;
using Word = std::uint64_t;
using Words = std::vector<Word>;
using Preamble = std::array<Word, 3>;

constexpr Word kMagic = 0x3273'7465'6b70'7171;  // changes with the format

struct StoredKet {
  std::vector<Charge> charges;
  Word offset = 0;  // in bytes from the first amplitude of the file
  Word checksum = 0;
};

struct KetDirectory {
  Word layout = 0;
  std::vector<double> notes;
  std::vector<StoredKet> entries;
  std::optional<StoredKet> lists;
  // These two are not stored.
  Word start = 0;            // of the amplitudes in the file
  Word amplitude_bytes = 0;  // known only while saving
};

Word layout_of(const Hilbert& hilbert) {
  Digest digest;
  hilbert.space().add_to(digest);
  for (const ChargeForm& form : hilbert.rule().forms) digest.add_all(form.weights).add(form.modulus);
  for (const double zero : hilbert.context().energy_zeros) {
    if (zero != 0.0) digest.add(zero);
  }
  const Cut& cut = hilbert.context().layout.cut();
  return digest.add_all(cut.left).add_all(cut.right).value();
}

Words encode(const KetDirectory& contents) {
  Words words{contents.layout, contents.notes.size(), contents.entries.size()};
  for (const double note : contents.notes) words.push_back(std::bit_cast<Word>(note));
  for (const StoredKet& entry : contents.entries) {
    words.insert(words.end(), {entry.offset, entry.checksum, entry.charges.size()});
    for (const Charge& charge : entry.charges) words.push_back(std::bit_cast<Word>(charge));
  }
  if (contents.lists) words.insert(words.end(), {contents.lists->offset, contents.lists->checksum});
  return words;
}

KetDirectory decode(const Words& words) {
  std::size_t position = 0;
  const auto next = [&] {
    if (position == words.size()) throw StorageError("the contents end early");
    return words[position++];
  };
  KetDirectory contents{.layout = next(), .start = sizeof(Preamble) + words.size() * sizeof(Word)};
  const Word notes = next();
  const Word entries = next();
  for (Word i = 0; i < notes; ++i) contents.notes.push_back(std::bit_cast<double>(next()));
  for (Word i = 0; i < entries; ++i) {
    StoredKet entry{.offset = next(), .checksum = next()};
    for (Word left = next(); left > 0; --left) entry.charges.push_back(std::bit_cast<Charge>(next()));
    contents.entries.push_back(std::move(entry));
  }
  if (position < words.size()) contents.lists = {.offset = next(), .checksum = next()};
  return contents;
}

Word digest_of(const Words& words) {
  return Digest().add_bytes(std::as_bytes(std::span(words))).value();
}

// Each word is scrambled with its place and the results are added, so the ranks can share the work in any
// way.
Word checksum(std::span<const double> numbers, Word offset) {
  constexpr Word kGolden = 0x9e37'79b9'7f4a'7c15;
  Word sum = 0;
  Word place = offset / sizeof(Word) * kGolden;
  for (const double number : numbers) {
    Word word = std::bit_cast<Word>(number) ^ (place += kGolden);
    word = (word ^ (word >> 32)) * 0xd6e8'feb8'6659'fd93;
    sum += word ^ (word >> 32);
  }
  return sum;
}

// Visits this rank's amplitudes in each charge sector with their offset; returns the offset past the ket.
template <class AnyKet, class Visit>
Word for_each_part(AnyKet& ket, Word offset, Visit visit) {
  for (const Charge& charge : ket.charges()) {
    visit(as_doubles(ket.local(charge)), offset + ket.hilbert().owned(charge).first * sizeof(Complex));
    offset += ket.hilbert().dimension(charge) * sizeof(Complex);
  }
  return offset;
}

template <class Visit>
Word for_each_list(std::span<const SpreadNumbers> lists, Word offset, Visit visit) {
  for (const SpreadNumbers& list : lists) {
    visit(list.local, offset + list.first * sizeof(double));
    offset += list.total * sizeof(double);
  }
  return offset;
}

KetDirectory contents_of(std::span<const Ket* const> kets, std::span<const double> notes,
                         std::span<const SpreadNumbers> lists) {
  const Hilbert& hilbert = kets.front()->hilbert();
  KetDirectory contents{.layout = layout_of(hilbert), .notes = {notes.begin(), notes.end()}};
  Words sums(kets.size() + 1);
  Word offset = 0;
  for (std::size_t i = 0; i < kets.size(); ++i) {
    contents.entries.push_back({kets[i]->charges(), offset});
    offset = for_each_part(*kets[i], offset, [&](auto part, Word at) { sums[i] += checksum(part, at); });
  }
  contents.amplitude_bytes =
      for_each_list(lists, offset, [&](auto part, Word at) { sums.back() += checksum(part, at); });
  sum_over_ranks(hilbert.comm(), sums);
  for (std::size_t i = 0; i < kets.size(); ++i) contents.entries[i].checksum = sums[i];
  if (!lists.empty()) contents.lists = {.offset = offset, .checksum = sums.back()};
  return contents;
}

void write_partial(const fs::path& partial, std::span<const Ket* const> kets,
                   std::span<const SpreadNumbers> lists, const KetDirectory& contents) {
  MPI_Comm comm = kets.front()->hilbert().comm();
  const Words words = encode(contents);
  together(comm, [&] {
    if (rank_in(comm) != 0) return;
    // Unlinking first keeps a rank of a killed job, if it still writes, out of the new file.
    std::error_code ignored;
    fs::remove(partial, ignored);
    const SharedFile file(partial, SharedFile::Access::Create);
    // An NFS client pads its writes to whole pages with zeros past the end of file that it knows, and would
    // so wipe out what other nodes write there. The file therefore has its final size before any write.
    file.resize(sizeof(Preamble) + words.size() * sizeof(Word) + contents.amplitude_bytes);
    const Preamble preamble{kMagic, words.size(), digest_of(words)};
    file.write(0, std::as_bytes(std::span(preamble)));
    file.write(sizeof(Preamble), std::as_bytes(std::span(words)));
    file.flush();
  });
  together(comm, [&] {
    const SharedFile file(partial, SharedFile::Access::Write);
    Word offset = sizeof(Preamble) + words.size() * sizeof(Word);
    const auto write = [&](std::span<const double> part, Word at) { file.write(at, std::as_bytes(part)); };
    for (const Ket* ket : kets) offset = for_each_part(*ket, offset, write);
    for_each_list(lists, offset, write);
    file.flush();
  });
}

// Rank 0 reads for all, so that ranks cannot differ on what the file holds.
KetDirectory read_contents(const Hilbert& hilbert, const fs::path& path) {
  Words words;
  together(hilbert.comm(), [&] {
    if (rank_in(hilbert.comm()) != 0) return;
    const SharedFile file(path, SharedFile::Access::Read);
    Preamble preamble{};
    file.read(0, std::as_writable_bytes(std::span(preamble)));
    const Word most = std::min<Word>(file.size() / sizeof(Word), Word{1} << 27);
    if (preamble[0] != kMagic || preamble[1] > most) throw StorageError("not a file of kets");
    words.resize(preamble[1]);
    file.read(sizeof(Preamble), std::as_writable_bytes(std::span(words)));
    if (digest_of(words) != preamble[2]) throw StorageError("the contents are damaged");
  });
  words.resize(broadcast_value(hilbert.comm(), words.size()));
  broadcast_bytes(hilbert.comm(), std::as_writable_bytes(std::span(words)));
  KetDirectory contents = decode(words);
  if (contents.layout != layout_of(hilbert))
    throw StorageError("it was saved for another layout of the states");
  return contents;
}

std::vector<Ket> read_kets(const Hilbert& hilbert, const fs::path& path, Word start,
                           std::span<const StoredKet> entries) {
  std::vector<Ket> kets;
  for (const StoredKet& entry : entries) kets.emplace_back(hilbert, entry.charges);
  Words sums(kets.size());
  together(hilbert.comm(), [&] {
    const SharedFile file(path, SharedFile::Access::Read);
    for (std::size_t i = 0; i < kets.size(); ++i) {
      for_each_part(kets[i], entries[i].offset, [&](auto part, Word at) {
        file.read(start + at, std::as_writable_bytes(part));
        sums[i] += checksum(part, at);
      });
    }
  });
  sum_over_ranks(hilbert.comm(), sums);
  if (!std::ranges::equal(sums, entries, {}, {}, &StoredKet::checksum)) {
    throw StorageError("the amplitudes are damaged");
  }
  return kets;
}

// Reads the file back, once all ranks have written, in small chunks.
void verify(const fs::path& partial, std::span<const Ket* const> kets, std::span<const SpreadNumbers> lists) {
  constexpr std::size_t kChunk = 1 << 16;
  const Hilbert& hilbert = kets.front()->hilbert();
  try {
    const Word start = read_contents(hilbert, partial).start;
    together(hilbert.comm(), [&] {
      const SharedFile file(partial, SharedFile::Access::Read);
      std::vector<std::byte> chunk;
      const auto compare = [&](std::span<const double> part, Word at) {
        for (std::size_t first = 0; first < part.size(); first += kChunk) {
          const auto written = std::as_bytes(part.subspan(first, std::min(kChunk, part.size() - first)));
          chunk.resize(written.size());
          file.read(at + first * sizeof(double), chunk);
          if (std::memcmp(chunk.data(), written.data(), chunk.size()) != 0)
            throw StorageError("the amplitudes differ");
        }
      };
      Word offset = start;
      for (const Ket* ket : kets) offset = for_each_part(*ket, offset, compare);
      for_each_list(lists, offset, compare);
    });
  } catch (const StorageError& error) {
    throw StorageError(
        fmt::format("{} does not read back as it was written ({}), so this file system loses data. The work "
                    "saved earlier is kept; move the output and its .work folder to another file system, or "
                    "keep each state on one node, and run the command again",
                    partial.string(), error.what()));
  }
}

void warn_of_loss(const Hilbert& hilbert, const fs::path& path, const StorageError& error) {
  if (std::error_code ignored; rank_in(hilbert.comm()) == 0 && fs::exists(path, ignored)) {
    hilbert.warn(fmt::format("{} cannot be used ({}); the work saved in it is dropped and computed again",
                             path.string(), error.what()));
  }
}

}  // namespace

void save_kets(const fs::path& path, std::span<const Ket* const> kets, std::span<const double> notes,
               std::span<const SpreadNumbers> lists) {
  if (kets.empty()) return;
  MPI_Comm comm = kets.front()->hilbert().comm();
  const fs::path partial = path.string() + ".partial";
  try {
    write_partial(partial, kets, lists, contents_of(kets, notes, lists));
    verify(partial, kets, lists);
  } catch (const StorageError&) {
    std::error_code ignored;
    if (rank_in(comm) == 0) fs::remove(partial, ignored);
    if (ranks_in(comm) > 1) MPI_Barrier(comm);  // the room is free again before any rank can abort the job
    throw;
  }
  together(comm, [&] {
    if (rank_in(comm) == 0) publish_file(partial, path);
  });
}

std::optional<SavedKets> load_kets(const Hilbert& hilbert, const fs::path& path) {
  try {
    KetDirectory contents = read_contents(hilbert, path);
    return SavedKets{read_kets(hilbert, path, contents.start, contents.entries), std::move(contents.notes)};
  } catch (const StorageError& error) {
    warn_of_loss(hilbert, path, error);
    return std::nullopt;
  }
}

bool load_lists(const Hilbert& hilbert, const fs::path& path, std::span<const SpreadNumbers> lists) {
  if (lists.empty()) return true;
  try {
    const KetDirectory contents = read_contents(hilbert, path);
    const StoredKet stored = contents.lists.value_or(StoredKet{});
    Words sum(1);
    together(hilbert.comm(), [&] {
      const SharedFile file(path, SharedFile::Access::Read);
      for_each_list(lists, stored.offset, [&](std::span<double> part, Word at) {
        file.read(contents.start + at, std::as_writable_bytes(part));
        sum.front() += checksum(part, at);
      });
    });
    sum_over_ranks(hilbert.comm(), sum);
    if (sum.front() != stored.checksum) throw StorageError("the amplitudes are damaged");
    return true;
  } catch (const StorageError& error) {
    warn_of_loss(hilbert, path, error);
    return false;
  }
}

std::optional<Ket> load_ket(const Hilbert& hilbert, const fs::path& path, std::size_t index) {
  try {
    const KetDirectory contents = read_contents(hilbert, path);
    if (index >= contents.entries.size()) return std::nullopt;
    return std::move(read_kets(hilbert, path, contents.start, {&contents.entries[index], 1}).front());
  } catch (const StorageError&) {
    return std::nullopt;
  }
}

}  // namespace qprobe
