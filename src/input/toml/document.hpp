// A run file as a tree of TOML values that know their key and line. Only document.cpp sees the TOML library.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace qprobe::run_file {

struct ParsedFile;

// A view of one value; the items of a list share its key.
class Entry {
 public:
  enum class Type { Integer, Real, Text, Flag, List, Table, Date };

  Type type() const;
  bool is_text() const { return type() == Type::Text; }
  bool is_list() const { return type() == Type::List; }
  bool is_table() const { return type() == Type::Table; }
  bool is_word(const std::string& word) const;  // in any letter case

  // Each of these refuses a value of another type.
  std::int64_t integer() const;
  double real() const;
  const std::string& text() const;
  bool flag() const;
  std::size_t size() const;
  Entry operator[](std::size_t index) const;
  std::vector<std::string> names() const;
  std::optional<Entry> find(const std::string& name) const;

  // The items of a list, or the value itself if it is none.
  std::vector<Entry> items() const;
  // Refuses an absent key; `example` shows a value for it.
  Entry at(const std::string& name, const std::string& example) const;
  // Refuses any other key. Those in `elsewhere` are known, but do not apply to `what`.
  void allow(const std::vector<std::string>& known, const std::vector<std::string>& elsewhere = {},
             const std::string& what = {}) const;
  // The position of the text among `words`, in any letter case.
  std::size_t choice(const std::vector<std::string>& words) const;
  // A state spelt with a letter of `alphabet` for each site or qubit, in lower case and without spaces.
  std::string letters(const std::string& alphabet) const;

  bool overridden() const;  // by --set
  // Whether the value was typed with a point and three zeros, as in 10.000.
  bool typed_like_thousands(double value) const;
  bool touches(const Entry& next) const;  // nothing but a comma stands between them
  std::string origin() const;
  std::string located(const std::string& message) const;
  [[noreturn]] void refuse(const std::string& message) const;
  [[noreturn]] void refuse_type(const std::string& wanted) const;

 private:
  friend class Document;
  Entry(ParsedFile* file, const void* node, const std::string* key) : file_(file), node_(node), key_(key) {}

  ParsedFile* file_;
  const void* node_;
  const std::string* key_;
};

class Document {
 public:
  // Each override is KEY=VALUE.
  Document(const std::string& bytes, const std::string& file_name, const std::vector<std::string>& overrides);

  Entry root() const;
  const std::string& resolved_text() const;
  std::map<std::string, std::string> origins() const;  // of the sections and their keys

 private:
  std::shared_ptr<ParsedFile> file_;
};

}  // namespace qprobe::run_file
