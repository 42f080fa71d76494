#include "run/scan/scan_stages.hpp"

#include <atomic>

#include "base/threads.hpp"
#include "experiment/protocol.hpp"
#include "input/scan.hpp"
#include "run/new_spectrum.hpp"

namespace qprobe {

void reconstruct_scan(ScanFile& scan, const std::filesystem::path& path,
                      const std::vector<std::string>& overrides,
                      const std::function<void(double)>& progress) {
  const std::optional<Scan> source = overrides.empty() ? std::nullopt : parse_scan(scan.run_file, path);
  std::atomic<int> started = 0;
  in_threads(scan.points.size(), [&](std::size_t point, int thread) {
    ScanPoint& own = scan.points[point];
    const auto report = [&, before = started++](double fraction) {
      if (thread == 0) progress((before + fraction) / static_cast<double>(scan.points.size()));
    };
    report(0.0);
    if (!own.has_datasets()) return;
    DataFile data = scan.data_at(point);
    if (source) data.run_file = source->run_file_at(point);
    own.add_warnings(set_spectrum(data, path, overrides));
    Reconstruction reconstruction = reconstruct(data.experiment, report);
    own.add_warnings(reconstruction.warnings);
    own.archive = std::move(reconstruction.result);
    copy_provenance(data, own.archive);
  });
  if (source) scan.run_file = parse_scan(scan.run_file, path, overrides).value_or(*source).run_file;
}

void sample_scan(ScanFile& scan, const ShotNoise& noise) {
  for (std::size_t point = 0; point < scan.points.size(); ++point) {
    if (!scan.points[point].has_datasets()) continue;
    DataFile data = scan.data_at(point);
    const std::uint64_t seed = scan.grid.seed_at(noise.seed, point);
    add_shot_noise(data.experiment, {noise.shots, noise.total_shots, seed});
    scan.points[point].set_data(std::move(data));
    scan.points[point].seed = static_cast<std::int64_t>(seed);
  }
}

}  // namespace qprobe
