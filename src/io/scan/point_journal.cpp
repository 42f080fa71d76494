#include "io/scan/point_journal.hpp"

#include <fmt/core.h>

#include <cstring>

#include "base/digest.hpp"

namespace qprobe {
namespace {

// A record is its length, its checksum and its bytes. Another layout needs another prefix.
constexpr std::string_view kPointJournalPrefix = "points1-";

struct PointWriter {
  std::string bytes;
  void raw(void* data, std::size_t size) { bytes.append(static_cast<const char*>(data), size); }
};

struct PointReader {
  std::string_view bytes;
  void raw(void* data, std::size_t size) {
    if (size > bytes.size())
      throw StorageError("a saved point of the scan is cut short; remove its work folder");
    if (size > 0) std::memcpy(data, bytes.data(), size);
    bytes.remove_prefix(size);
  }
};

// One description of the layout serves both directions. A writer changes nothing.
template <class Stream>
struct PointLayout {
  Stream stream;

  template <class T>
  requires std::is_trivially_copyable_v<T>
  void operator()(T& value) { stream.raw(&value, sizeof value); }

  std::size_t count(std::size_t value) {
    (*this)(value);
    return value;
  }

  void operator()(std::string& text) {
    text.resize(count(text.size()));
    stream.raw(text.data(), text.size());
  }

  template <class T>
  void operator()(std::vector<T>& items) {
    items.resize(count(items.size()));
    for (T& item : items) (*this)(item);
  }

  template <class T>
  void operator()(std::map<std::string, T>& named) {
    std::vector<std::string> names;
    names.reserve(named.size());
    for (const auto& entry : named) names.push_back(entry.first);
    (*this)(names);
    for (const std::string& name : names) (*this)(named[name]);
  }

  template <class... Types>
  void operator()(std::variant<Types...>& value) {
    if (const std::size_t index = count(value.index()); index != value.index())
      value = std::vector<std::variant<Types...>>{Types()...}.at(index);
    std::visit(*this, value);
  }

  template <class T>
  void operator()(Array<T>& array) {
    all(array.shape, array.values);
  }
  void operator()(Dataset& dataset) { all(dataset.values, dataset.axes); }
  void operator()(ScanPoint& point) {
    all(point.key, point.plan_hash, point.refusal, point.warnings, point.seed, point.has_reference,
        point.archive.datasets, point.archive.attributes);
  }

  void all(auto&... values) { ((*this)(values), ...); }
};

std::uint64_t point_checksum(std::string_view bytes) {
  return Digest().add(bytes).value();
}

}  // namespace

PointJournal::PointJournal(std::filesystem::path path) : file_(std::move(path)) {}

std::filesystem::path PointJournal::path_in(const WorkFolder& work, std::size_t attempt, int group) {
  return points_folder(work) / fmt::format("{}{:06}-{:06}", kPointJournalPrefix, attempt, group);
}

std::size_t PointJournal::next_attempt(const WorkFolder& work) {
  std::size_t next = 0;
  for (const std::string& name : file_names(points_folder(work))) {
    if (name.starts_with(kPointJournalPrefix))
      next = std::strtoull(name.c_str() + kPointJournalPrefix.size(), nullptr, 10) + 1;
  }
  return next;
}

void PointJournal::append(ScanPoint point) {
  PointLayout<PointWriter> body;
  body(point);
  PointLayout<PointWriter> head;
  head.count(body.stream.bytes.size());
  head.count(point_checksum(body.stream.bytes));
  file_.append(std::as_bytes(std::span(head.stream.bytes += body.stream.bytes)));
}

void PointJournal::flush_to_disk() {
  file_.flush_to_disk();
}

std::map<std::string, ScanPoint> journalled_points(const WorkFolder& work) {
  std::map<std::string, ScanPoint> points;
  for (const std::string& name : file_names(points_folder(work))) {
    if (!name.starts_with(kPointJournalPrefix)) continue;
    const std::string bytes = read_file(points_folder(work) / name, std::size_t{1} << 50);
    for (PointLayout<PointReader> layout{{bytes}}; layout.stream.bytes.size() >= 2 * sizeof(std::size_t);) {
      const std::size_t length = layout.count(0);
      if (const std::uint64_t sum = layout.count(0);
          sum != point_checksum(layout.stream.bytes.substr(0, length)))
        break;
      ScanPoint point;
      layout(point);
      const std::string key = point.key;
      points[key] = std::move(point);
    }
  }
  return points;
}

}  // namespace qprobe
