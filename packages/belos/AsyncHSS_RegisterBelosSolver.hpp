// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_REGISTERBELOSSOLVER_HPP
#define ASYNCHSS_REGISTERBELOSSOLVER_HPP

namespace AsyncHSS {

/// Makes the name "HSS", in any letter case, known to every Belos::SolverFactory<Scalar, MV, OP>.
/// Further calls do nothing. DM is as for Belos::HSSSolMgr.
template <class Scalar, class MV, class OP, class... DM>
void registerBelosSolver();

}  // namespace AsyncHSS

#endif
