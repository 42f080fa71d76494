# A plan's hash covers computed values, and work moves between machines only if it agrees. So every build must
# round alike: no fused multiply-adds, which are the default on ARM and come with -march=native, and no wider
# vectors in Eigen's sums. The kernel chooses its own instructions at run time, and loses nothing.
add_compile_options(-ffp-contract=off)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_compile_options(-mno-avx)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  add_compile_options(-U__ARM_FEATURE_FMA) # which Eigen goes by
endif()
