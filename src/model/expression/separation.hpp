// Separates an expression in t into real curves times fixed operators.
#pragma once

#include <map>

#include "model/expression/curves.hpp"
#include "model/expression/evaluator.hpp"

namespace qprobe {

using Parts = std::map<int, Operator>;  // by curve

Parts separate(const Node& node, Evaluator& evaluator, Curves& curves);

}  // namespace qprobe
