// Arithmetic on numbers as in Python, but exact where round-off would break a symmetry: cos(pi/2) is 0.
// What is undefined or not finite throws InputError that quotes the node.
#pragma once

#include "model/expression/syntax.hpp"

namespace qprobe {

Complex finite(const Node& node, Complex value);
double real_part(const Node& node, Complex value);  // refuses an imaginary part
Complex reciprocal(const Node& divisor, Complex value);
Complex remainder(const Node& divisor, Complex left, Complex right);
Complex power(const Node& node, Complex base, Complex exponent);
Complex elementary(const Node& call, Complex argument);

}  // namespace qprobe
