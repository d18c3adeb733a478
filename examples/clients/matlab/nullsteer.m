function response = nullsteer(route, request, url)
  % Post a request to a route such as 'weights', and return the response.
  % It posts with curl, because Octave's webwrite cannot send JSON.
  if nargin < 3, url = 'http://127.0.0.1:8000'; end
  body = tempname();
  file = fopen(body, 'w');
  cleanup = onCleanup(@() delete(body));
  fprintf(file, '%s', encode(request, ''));
  fclose(file);
  command = sprintf('curl --silent --show-error --data-binary "@%s" "%s/v1/%s"', body, url, route);
  key = getenv('NULLSTEER_API_KEY');
  if ~isempty(key), command = sprintf('%s -H "Authorization: Bearer %s"', command, key); end
  [status, text] = system(command);
  if status, error('Cannot reach %s. %s', url, text); end
  response = decode(jsondecode(text));
  if isfield(response, 'detail'), error('%s: %s', response.code, response.detail); end
  if isfield(response, 'warnings')
    for note = response.warnings(:).', warning('%s: %s', note.code, note.message); end
  end
end

function text = encode(value, name)
  % Octave's jsonencode turns a small power such as 1e-17 into 0, so numbers are written here.
  list = @(x) ['[' regexprep(sprintf('%.17g,', x), ',$', '') ']'];
  parts = @(x) ['"re":' list(real(x)) ',"im":' list(imag(x))];
  if isstruct(value) && ~isscalar(value), value = num2cell(value); end
  if iscell(value)
    items = cellfun(@(item) encode(item, ''), value(:).', 'UniformOutput', false);
    text = ['[' strjoin(items, ',') ']'];
  elseif isstruct(value)
    member = @(key) ['"' key '":' encode(value.(key), key)];
    text = ['{' strjoin(cellfun(member, fieldnames(value).', 'UniformOutput', false), ',') '}'];
  elseif ~isnumeric(value) || isempty(value)
    text = jsonencode(value);
  elseif any(strcmp(name, {'weights', 'calibration', 'readings'})) && isvector(value)
    text = ['{' parts(value) '}'];
  elseif strcmp(name, 'failed')
    text = list(value);
  elseif isscalar(value) && isreal(value)
    text = sprintf('%.17g', value);
  elseif isscalar(value)
    text = sprintf('{"re":%.17g,"im":%.17g}', real(value), imag(value));
  elseif isvector(value) && isreal(value)
    text = list(value);
  else  % the transpose makes it go row by row
    text = sprintf('{"rows":%d,"columns":%d,%s}', size(value), parts(value.'));
  end
end

function value = decode(value)
  if isfield(value, 'rows') && isfield(value, 're')
    value = reshape(complex(value.re, value.im), value.columns, value.rows).';
  elseif isfield(value, 're')
    value = complex(value.re, value.im);
  elseif isstruct(value)
    for k = 1:numel(value)
      for key = fieldnames(value).', value(k).(key{1}) = decode(value(k).(key{1})); end
    end
  end
end
