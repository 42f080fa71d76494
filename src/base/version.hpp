// Which qprobe this is. The build generates the definitions (cmake/Version.cmake).
#pragma once

namespace qprobe {

const char* program_version();  // "1.0.0"
const char* program_commit();   // "unknown" if built outside a git checkout

}  // namespace qprobe
