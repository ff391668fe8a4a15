// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_GALLERY_MEMORY_HPP
#define ASYNCHSS_GALLERY_MEMORY_HPP

#include <Teuchos_Comm.hpp>

#include <string>

namespace AsyncHSS::Gallery {

/// Collective. Throws std::invalid_argument on all ranks if one lacks the memory for an even share
/// of `bytes`: by its node's memory, its container's, or its own limits. Linux grants more than it
/// has and kills the process later, so this has to be asked beforehand.
/// \param subject What needs them, to begin the message.
void requireMemory(const Teuchos::Comm<int>& comm, double bytes, const std::string& subject);

/// Throws std::invalid_argument if the global indices cannot count so many rows.
void requireIndices(double numRows, const std::string& subject);

}  // namespace AsyncHSS::Gallery

#endif
