// Bridge regression without intercept, in the non-centered form.
functions {
  // The rows are in falling order of their times, which have no ties.
  real partial(vector eta, vector event) {
    return dot_product(event, eta - log(cumulative_sum(exp(eta))));
  }
}
data {
  int family;  // 1 logistic, 2 negative binomial, 3 Cox, 4 logistic with a group effect, 5 multinomial
  int m;
  int p;  // Coefficients: the columns times the linear predictors
  int predictors;
  int levels;
  matrix[m, p / predictors] design;
  int response[m];
  int group[family == 4 ? m : 0];
  real rate;
  real power;
}
transformed data {
  vector[m] event = to_vector(response);
  real a = 1 / power - 0.5;
  real unit = rate ^ (-1 / power) / sqrt2();
  matrix[predictors, p / predictors] totals = rep_matrix(0, predictors, p / predictors);
  if (family == 5) for (i in 1:m) totals[response[i] + 1] += design[i];
}
parameters {
  vector[p] w;
  vector[p] log_xi;
  vector<lower=0, upper=pi()>[p] angle;
  real<lower=0> dispersion[family == 2];
  real<lower=0> spread[family == 4];
  vector[levels] standard;
}
transformed parameters {
  vector[p] log_scale = a * log_xi + log(sin(angle)) / power - log(sin(power / 2 * angle)) / 2
                        - a * log(sin((1 - power / 2) * angle));
  vector[p] z = unit * exp(log_scale) .* w;
  vector[levels] effect;
  if (family == 4) effect = spread[1] * standard;
}
model {
  target += sum(log_scale + log_xi - exp(log_xi)) - dot_self(w) / 2;
  dispersion ~ student_t(3, 0, 1);
  spread ~ student_t(3, 0, 1);
  standard ~ std_normal();
  if (family == 1) response ~ bernoulli_logit_glm(design, 0, z);
  if (family == 2) response ~ neg_binomial_2_log_glm(design, 0, z, 1 / dispersion[1]);
  if (family == 3) target += partial(design * z, event);
  if (family == 4) response ~ bernoulli_logit_glm(design, effect[group], z);
  if (family == 5) {
    matrix[predictors, p / predictors] slopes = to_matrix(z, predictors, p / predictors);
    target += sum(totals .* slopes) - sum(log(exp(design * slopes') * rep_vector(1, predictors)));
  }
}
generated quantities {
  real energy = 0;
  real group_variance[family == 4] = square(spread);
  if (family == 1) energy = -bernoulli_logit_glm_lpmf(response | design, 0, z);
  if (family == 2) energy = -neg_binomial_2_log_glm_lpmf(response | design, 0, z, 1 / dispersion[1]);
  if (family == 3) energy = -partial(design * z, event);
  for (j in 1:p) energy += rate * fabs(z[j]) ^ power;
}
