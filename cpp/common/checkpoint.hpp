#pragma once

#include <functional>

namespace saltus {

// Long work calls this every few milliseconds. It may throw, to stop the work.
using Checkpoint = std::function<void()>;

}  // namespace saltus
