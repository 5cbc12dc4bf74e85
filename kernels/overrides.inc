// Declares the overrides of Device's pure virtual functions. Each implementation of Device includes this file
// inside its class, so that the list is written only once.
std::string name() const override;
Index free_bytes() override;
Index batch_rows(Index row_bytes) const override;
void* allocate(Index bytes) override;
void release(void* memory) noexcept override;
void transfer(Direction direction, Rows<const std::byte> from, Rows<std::byte> to) override;
void synchronize() override;
void decode(const RawSource& source, Index first, Rows<float> out) override;
void widen(Rows<const float> in, Rows<double> out) override;
void bridge(Rows<float> signal, std::span<const Gap> gaps, Interpolation method) override;
void resample(Rows<const float> in, const Polyphase& filter, Index origin, Rows<float> out) override;
void filter_zero_phase(Rows<float> signal, std::span<const Section> sections, Index pad) override;
void filter_comb(Rows<float> signal, Index period, double gain) override;
void block_moments(Rows<const float> signal, Index block, Rows<float> means, Rows<float> deviations) override;
void subtract_trend(Rows<const float> in, Rows<const float> knots, Index block, Rows<float> out) override;
std::vector<float> row_medians(Rows<const float> values) override;
std::vector<Excursion> find_excursions(Rows<const float> signal, float limit, Index block) override;
void gather_windows(Rows<const float> signal, Windows windows, Index pool, Range baseline,
                    Rows<float> out) override;
void sum_windows(Rows<const float> signal, Windows windows, Stack<const double> weights,
                 Stack<double> out) override;
void project_windows(Rows<const float> signal, Windows windows, Stack<const double> basis,
                     Stack<double> out) override;
void subtract_fits(Rows<float> signal, std::span<const Piece> pieces, Stack<const double> basis,
                   Stack<const double> weights) override;
void multiply(Stack<const double> a, Stack<const double> b, Stack<double> c, Product product) override;
void multiply(Stack<const float> a, Stack<const float> b, Stack<float> c, Product product) override;
void eigen_symmetric(Stack<double> matrices, Rows<double> values) override;
void whiten(Stack<double> vectors, Rows<const double> values, double tolerance) override;
void solve_cholesky(Stack<double> matrices, Stack<double> sides) override;
void tanh_scores(Rows<const float> y, Rows<float> scores, Rows<double> means) override;
void real_fft(Rows<const float> in, Rows<float> out) override;
void draw(Draws draws, Rows<double> out) override;
void sum_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts, Stack<double> sums, Stack<double> squares) override;
void count_significant(Rows<const double> sums, Rows<const double> squares, std::span<const double> limits, Rows<double> tallies) override;
void fit_components(Rows<const double> sums, std::span<const Index> counts, Rows<double> filters, Rows<double> courses) override;
void score_drawn(Rows<const double> pool, Rows<const double> draws, std::span<const Index> counts, Rows<const double> filters, Rows<const double> courses, Rows<double> sums, Rows<double> squares) override;
void largest_clusters(Rows<const double> correlations, std::span<const ClusterChannel> channels, std::span<const Neighbours> pairs, Rows<double> masses) override;
void describe_windows(Rows<const float> signal, Windows windows, Index bins, Stack<double> out) override;
void log_envelopes(Rows<const float> analytic, Rows<double> out) override;
void tally_spectra(Rows<const double> models, std::span<const double> frequencies, Rows<const double> spectra, Rows<double> exceeded, Rows<double> errors) override;
void fit_slopes(Rows<const double> of_y, Stack<const double> of_x, Rows<double> fits) override;
