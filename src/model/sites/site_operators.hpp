// The named operators of each site type.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "model/operators/operator.hpp"

namespace qprobe {

struct SiteOperator {
  std::string_view name;
  bool takes_spin = false;  // called with up or down, which then says where its modes start
  std::vector<Term> terms;  // on modes counted from the site's first
};

const std::vector<SiteOperator>& site_operators(const Space& space);

}  // namespace qprobe
