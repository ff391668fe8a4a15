// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BELOSCLASS_HPP
#define ASYNCHSS_DETAILS_BELOSCLASS_HPP

namespace AsyncHSS::Details {

template <template <class...> class Template, class... Arguments>
struct InstanceOf {
  using type = Template<Arguments...>;
};

/// One of Belos's classes, for arguments that end in a pack. After Trilinos 17.0 that may hold a
/// type of dense matrix. Before, the templates have no place for it, and take a pack only in this
/// way.
template <template <class...> class Template, class... Arguments>
using BelosClass = typename InstanceOf<Template, Arguments...>::type;

}  // namespace AsyncHSS::Details

#endif
