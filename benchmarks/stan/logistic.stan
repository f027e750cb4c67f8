// Logistic bridge regression without intercept, in the non-centered form.
data {
  int m;
  int p;
  matrix[m, p] design;
  int response[m];
  real rate;
  real power;
}
transformed data {
  real a = 1 / power - 0.5;
  real unit = rate ^ (-1 / power) / sqrt2();
}
parameters {
  vector[p] w;
  vector[p] log_xi;
  vector<lower=0, upper=pi()>[p] angle;
}
transformed parameters {
  vector[p] log_scale = a * log_xi + log(sin(angle)) / power - log(sin(power / 2 * angle)) / 2
                        - a * log(sin((1 - power / 2) * angle));
  vector[p] z = unit * exp(log_scale) .* w;
}
model {
  target += sum(log_scale + log_xi - exp(log_xi)) - dot_self(w) / 2;
  response ~ bernoulli_logit_glm(design, 0, z);
}
generated quantities {
  real energy = -bernoulli_logit_glm_lpmf(response | design, 0, z);
  for (j in 1:p) energy += rate * fabs(z[j]) ^ power;
}
