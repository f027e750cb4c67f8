// Every model of the family, with the prior in the non-centered form. It shares no code with the sampler under test.
data {
  int<lower=1, upper=4> family;       // gaussian, logistic, poisson, robust
  int n;
  int p;
  matrix[n, p] x;                     // standardized
  vector[n] y;
  vector[n] shift;
  vector[n] weight;
  matrix[p, p] root;                  // Cholesky factor of the prior's correlation
  real noise_q;
  int<lower=0, upper=1> sampled[3];   // tau, sigma, q
  vector[3] given;                    // each one's value; for a sampled tau or sigma, its half-t(3) prior's scale
  vector[2] q_range;
}
parameters {
  real intercept;
  vector[p] w;
  vector<lower=0>[p] xi;
  vector<lower=0, upper=pi()>[p] angle;
  real<lower=0> free_tau[sampled[1]];
  real<lower=0> free_sigma[sampled[2]];
  real<lower=q_range[1], upper=q_range[2]> free_q[sampled[3]];
}
transformed parameters {
  real tau = sampled[1] ? free_tau[1] : given[1];
  real sigma = sampled[2] ? free_sigma[1] : given[2];
  real q = sampled[3] ? free_q[1] : given[3];
  real log_unit = log(tau) + (lgamma(1 / q) - lgamma(3 / q)) / 2;
  vector[p] log_scale = (1 / q - 0.5) * (log(xi) - log(sin((1 - q / 2) * angle))) + log(sin(angle)) / q - log(sin(q * angle / 2)) / 2;
  vector[p] z = exp(log_unit + log_scale) .* (root * w) / sqrt2();
  real g = 0;
  {
    vector[n] eta = shift + intercept + x * z;
    real noise_unit = sigma * exp((lgamma(1 / noise_q) - lgamma(3 / noise_q)) / 2);
    for (i in 1:n) {
      if (family == 1) g += weight[i] * square((y[i] - eta[i]) / sigma) / 2;
      if (family == 2) g += weight[i] * (log1p_exp(eta[i]) - y[i] * eta[i]);
      if (family == 3) g += weight[i] * (exp(eta[i]) - y[i] * eta[i]);
      if (family == 4) g += weight[i] * (fabs(y[i] - eta[i]) / noise_unit) ^ noise_q;
    }
  }
}
model {
  target += sum(log_scale - xi) - dot_self(w) / 2 + p * (log(q) - lgamma(1 / q));
  target += -g - sum(weight) * log(sigma);
  free_tau ~ student_t(3, 0, given[1]);
  free_sigma ~ student_t(3, 0, given[2]);
}
generated quantities {
  real tau2 = square(tau);
  real sigma2 = square(sigma);
  real energy = g;
  for (j in 1:p) energy += (fabs(z[j]) / exp(log_unit)) ^ q;
}
