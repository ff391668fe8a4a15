// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_BLOCKPRECONDITIONER_HPP
#define ASYNCHSS_DETAILS_BLOCKPRECONDITIONER_HPP

#include "AsyncHSS_Details_BlockLayout.hpp"
#include "AsyncHSS_Details_CsrMatrix.hpp"
#include "AsyncHSS_Details_Engine.hpp"
#include "AsyncHSS_Details_SubspaceCorrection.hpp"

namespace AsyncHSS::Details {

/// A block method: each part is an Engine of its own, on the matrix of its subspace. Subspaces are
/// cut from the user's matrix before any scaling, since the hints are in its units.
template <class T, class Device>
class BlockPreconditioner final : public Preconditioner<T, Device> {
 public:
  using Vector = Vectors<T, Device>;

  /// Collective. \param level That of the working matrix. \param options Those for its parts.
  BlockPreconditioner(WorkingMatrix<T, Device>& matrix, BlockFields<T, Device>& fields,
                      Level<T, Device>& level, Method node, Options options)
      : matrix_(matrix),
        fields_(fields),
        level_(level),
        node_(std::move(node)),
        options_(std::move(options)),
        fieldsInWords_(usesFields() ? "; " + kindsInWords(fields.traits()) : "") {
    setUp();
    SetupLog& log = *matrix.given().log;
    for (const Block& block : blocks_) {
      log.hasIdleLevels |= block.engine->hasIdleLevels();
    }
    log.usesEdges |= node_.is(MethodType::AuxiliarySpace);
    log.usesLabels |= usesFields();
    log.usesComplement |= node_.is(MethodType::Schur) && node_.get(Keys::complement) == "given";
  }

  /// The node, with all that its parts have chosen.
  Method built() const {
    Method node = node_;
    for (const Block& block : blocks_) {
      node.part(block.part) = block.engine->method();
    }
    return node;
  }

  void apply(const Vector& b, const Vector& x, Guess guess) override {
    corrections_->apply(b, x, guess, false);
  }

  void applyTransposed(const Vector& b, const Vector& x, Guess guess) override {
    corrections_->apply(b, x, guess, true);
  }

  bool update() override {
    setUp();
    return true;
  }

  bool updateFinest() override {
    const auto whole = std::find_if(blocks_.begin(), blocks_.end(),
                                    [](const Block& block) { return !block.matrix; });
    if (whole != blocks_.end()) {
      setUpEngine(*whole, {whole->part, whole->words});
    }
    return whole != blocks_.end();
  }

  int numIterations() const override { return 1; }

  Description describe() const override {
    Description whole{"block method: " + blockMethodInWords(node_) + fieldsInWords_};
    for (const Block& block : blocks_) {
      whole.parts.push_back({block.words, block.engine->describeAsPart()});
    }
    return whole;
  }

 private:
  using Stage = typename SubspaceCorrection<T, Device>::Stage;
  using Planned = typename BlockLayout<T>::Block;

  struct Block {
    Part part;
    std::string words;
    /// Null for the whole matrix.
    std::unique_ptr<CsrMatrix<T, Device>> matrix = nullptr;
    std::unique_ptr<Engine<T, Device>> engine = nullptr;
  };

  bool usesFields() const {
    return !node_.is(MethodType::AuxiliarySpace) && !node_.is(MethodType::InexactPmhss) &&
           !node_.is(MethodType::ShiftedLaplacian);
  }

  /// For the first values, and for new ones.
  void setUp() {
    const Region region("AsyncHSS::blocks");
    const Problem<T, Device>& given = matrix_.given();
    const InPhase phase(Phase::Coarsening, given.rows().bytes());
    const Fields none;
    const Fields& fields = usesFields() ? fields_.fields() : none;
    BlockLayout<T> layout(node_, {onHost(given.partition), onHost(given.rows()), fields}, fields,
                          given.edges.get(), given.complement);
    std::vector<Stage> stages;
    for (Planned& planned : layout.blocks) {
      if (blocks_.size() == stages.size()) {
        blocks_.push_back({planned.part, join(nameOf(planned.part), ": ", planned.words)});
      }
      Block& block = blocks_[stages.size()];
      setUpEngine(block, planned);
      stages.push_back(
          {nullptr, nullptr,
           [this, index = stages.size()](const Vector& b, const Vector& x, bool isTransposed) {
             blocks_[index].engine->apply(b, x, Guess::Zero, isTransposed);
           }});
      if (planned.subspace) {
        setMaps(stages.back(), std::move(*planned.subspace));
      }
    }
    std::vector<Stage> inOrder;
    for (const int index : layout.order) {
      inOrder.push_back(stages[index]);
    }
    corrections_.emplace(level_.A, std::move(inOrder), layout.isAdditive);
  }

  void setUpEngine(Block& block, const Planned& planned) {
    const InPhase phase(Phase::Planning);
    Options options = options_;
    options.method = node_.block(block.part);
    options.deadline = *level_.deadline;
    if (planned.subspace) {
      const auto& [domain, rows] = planned.subspace->matrix;
      if (block.matrix) {
        block.matrix->setValues(rows.values);
      } else {
        const double numEntries = domain.sum({1.0 * rows.values.size()})[0];
        block.matrix = std::make_unique<CsrMatrix<T, Device>>(partitionOf(*planned.subspace), rows,
                                                              numEntries / domain.messages.size());
      }
    }
    if (!block.engine || block.engine->keepFor(options, true) != nullptr) {
      block.engine.reset();
      block.engine = std::make_unique<Engine<T, Device>>(problemOf(block, planned), options);
    }
  }

  /// Rows that are A's keep the user's numbers, for messages.
  Partition<Device> partitionOf(const Subspace<T>& subspace) const {
    Partition<Device> partition = onDevice<Device>(subspace.matrix.domain);
    if (subspace.picked) {
      partition.globalRow = [picked = std::make_shared<std::vector<int>>(*subspace.picked),
                             global = matrix_.given().partition.globalRow](int row) {
        return global((*picked)[row]);
      };
    }
    return partition;
  }

  Problem<T, Device> problemOf(const Block& block, const Planned& planned) {
    const Problem<T, Device>& given = matrix_.given();
    if (!planned.subspace) {
      Problem<T, Device> whole = matrix_.problem();
      if (matrix_.scaling()) {
        whole.geometry = {{}, {}, given.geometry.labels};
        whole.edges = nullptr;
        whole.complement = {};
      }
      return whole;
    }
    Problem<T, Device> problem =
        block.matrix->problem(planned.isScalar ? std::optional(Nodes()) : std::nullopt);
    problem.log = given.log;
    if (planned.subspace->picked) {
      problem.geometry = geometryOfBlock(given.geometry, *planned.subspace->picked,
                                         planned.subspace->matrix.domain);
    }
    problem.edges = node_.is(MethodType::InexactPmhss) ? given.edges : nullptr;
    return problem;
  }

  /// For R A C, these are R^-1 Q and C^-1 P.
  void setMaps(Stage& stage, Subspace<T> subspace) const {
    const Partition<HostDevice>& domain = subspace.matrix.domain;
    if (const auto& scaling = matrix_.scaling()) {
      const Vector rowFactors = level_.A.vectors();
      const Vector columnFactors = level_.A.vectors();
      Kokkos::deep_copy(columnFactors, T(1));
      scaling->withRowFactors(columnFactors, rowFactors, By::Dividing);
      scaling->withColumnFactors(columnFactors, By::Dividing);
      subspace.Q.scaleRows(rowData(onHost(rowFactors)));
      subspace.P.scaleRows(rowData(onHost(columnFactors)));
    }
    const auto mapOf = [&](const NamedRows<T>& rows) {
      return std::make_shared<SubspaceMap<T, Device>>(
          NamedAlgebra<T>::link(domain.messages, rows, domain.layout.numRows));
    };
    stage.Q = mapOf(subspace.Q);
    stage.P = mapOf(subspace.P);
  }

  WorkingMatrix<T, Device>& matrix_;
  BlockFields<T, Device>& fields_;
  Level<T, Device>& level_;
  Method node_;
  Options options_;
  std::string fieldsInWords_;
  std::vector<Block> blocks_;
  std::optional<SubspaceCorrection<T, Device>> corrections_;
};

}  // namespace AsyncHSS::Details

#endif
