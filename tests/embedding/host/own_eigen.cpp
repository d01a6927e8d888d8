#include <Eigen/Core>

// .ci/embedding marks the host's copy of Eigen.
#ifndef HOST_EIGEN
#error "the library's Eigen took the place of the host's own"
#endif
