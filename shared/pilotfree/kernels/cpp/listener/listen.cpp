// `listen` of sensing/_listener.py, with `measure` and `Labels`.

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <tuple>

#include "steps.hpp"

namespace kernels {
namespace {

const Label& nearest_label(const ListenJob& job, const std::vector<Offset>& offsets,
                           const Path& path) {
  const Label* nearest = nullptr;
  double least = INFINITY;
  for (const Label& label : job.labels) {
    if (label.signal != path.signal) continue;
    const Offset offset = label.code < 0 ? Offset{} : offsets[label.code];
    const double apart =
        std::hypot((label.delay_s - offset.delay_s) / job.delay_cell_s - path.delay,
                   (label.doppler_hz - offset.doppler_hz) / job.doppler_cell_hz - path.doppler,
                   std::remainder(label.sin_angle - path.sin_angle, 2) * job.antennas / 2);
    if (!nearest || apart < least) nearest = &label, least = apart;
  }
  return *nearest;
}

}  // namespace

Findings listen(const ListenJob& job) {
  Findings findings;
  Burst burst(job);
  for (const Code& code : job.codes) {
    findings.offsets.push_back(code.own ? Offset{} : calibrate(burst, code));
  }
  if (!job.codes.empty()) burst.notch(findings.offsets);

  std::vector<Path> found, kept;
  for (std::size_t signal = 0; signal < job.waveforms.size(); signal++) {
    for (const Path& path : detect(burst, signal)) found.push_back(path);
  }
  std::stable_sort(found.begin(), found.end(), [](auto& a, auto& b) { return a.snr > b.snr; });

  using Owner = std::pair<Index, Index>;  // the user, and for an unknown one the path's rank
  std::vector<Owner> owners;
  std::set<std::pair<Owner, Index>> taken;
  for (Index rank = 0; rank < Index(found.size()) && Index(kept.size()) < job.most_fitted; rank++) {
    const Label& label = nearest_label(job, findings.offsets, found[rank]);
    const Owner owner{label.user, label.user == UNKNOWN ? rank : 0};
    if (!taken.emplace(owner, label.tx).second) continue;
    kept.push_back(found[rank]), owners.push_back(owner), findings.tx.push_back(label.tx);
  }
  if (kept.empty()) return findings;
  const std::set<Owner> targets(owners.begin(), owners.end());
  for (const Owner& owner : targets) findings.user.push_back(owner.first);
  for (const Owner& owner : owners) {
    findings.target.push_back(std::distance(targets.begin(), targets.find(owner)));
  }
  fit(burst, kept, findings);
  return findings;
}

}  // namespace kernels
