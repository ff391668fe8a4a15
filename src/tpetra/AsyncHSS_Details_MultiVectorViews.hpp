// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_MULTIVECTORVIEWS_HPP
#define ASYNCHSS_DETAILS_MULTIVECTORVIEWS_HPP

#include <Tpetra_MultiVector.hpp>

/// \file
/// Tpetra's view of a multivector is its own only if the columns are evenly spaced. These go
/// through a copy when they are not.

namespace AsyncHSS::Details {

template <class MV, class Use>
void readView(const MV& vectors, Use use) {
  if (vectors.isConstantStride()) {
    use(vectors.getLocalViewDevice(Tpetra::Access::ReadOnly));
  } else {
    const MV copy(vectors, Teuchos::Copy);
    use(copy.getLocalViewDevice(Tpetra::Access::ReadOnly));
  }
}

template <class MV, class Use>
void modifyView(MV& vectors, Use use) {
  if (vectors.isConstantStride()) {
    use(vectors.getLocalViewDevice(Tpetra::Access::ReadWrite));
  } else {
    MV copy(vectors, Teuchos::Copy);
    use(copy.getLocalViewDevice(Tpetra::Access::ReadWrite));
    vectors.assign(copy);
  }
}

}  // namespace AsyncHSS::Details

#endif
