#include "laboratory/experiment_list.hpp"

#include "laboratory/sealed_file.hpp"

namespace qprobe::laboratory {

void write_experiment_list(const std::filesystem::path& path, const Roster& roster, Json header,
                           const std::function<void(std::size_t number, Json& entry)>& describe) {
  header["format_version"] = 1;
  header["plan"] = roster.instructions().hash().cell();
  SealedFile file(path);
  std::string text = header.dump();
  text.back() = ',';
  file.add(text + "\n\"experiments\":[");
  for (std::size_t number = 0; number < roster.size(); ++number) {
    const SignalIndex at = roster.index(number);
    Json entry{{"name", roster.name(number)},
               {"order", roster.instructions().order(at.series)},
               {"sample", at.sample},
               {"tuple", at.tuple},
               {"setting", at.setting}};
    if (roster.shots(number) > 0) entry["shots"] = roster.shots(number);
    describe(number, entry);
    file.add((number == 0 ? "\n" : ",\n") + entry.dump());
  }
  file.add("\n],\n\"checksum\":\"");
  file.publish(kJsonEnd);
}

}  // namespace qprobe::laboratory
